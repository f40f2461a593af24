/*
 * Transfers by running the host's own `curl`. Debian has no static Kerberos, which its static libcurl needs,
 * and the host's program knows what an uploaded one cannot: how names are looked up there, and which
 * authorities are trusted. Other users can read a program's arguments, so the request goes by descriptors.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "net/http/guard.h"
#include "net/http/transfer.h"

/* curl keeps the time limit itself; this much later, we stop waiting for one that has not. */
#define GRACE_MS 2000
#define MAX_ADDRESSES 4
#define CHUNK_BYTES ((size_t)65536)

/* The descriptors that curl is started with. */
enum channel {
    OPTIONS_IN,
    BODY_OUT,
    MESSAGE_OUT,
    HEADERS_OUT,
    BODY_IN,
    CHANNELS
};

struct exchange {
    const struct fetch_request *request;
    int theirs[CHANNELS];
    struct pollfd ours[CHANNELS];
    struct buffer received[CHANNELS];
    pid_t child;
    int status; /* that it exited with */
};

static struct exchange exchange_of(const struct fetch_request *request)
{
    struct exchange exchange = { .request = request };
    for (size_t i = 0; i < CHANNELS; i++)
        exchange.theirs[i] = exchange.ours[i].fd = -1;
    return exchange;
}

static void exchange_free(struct exchange *exchange)
{
    if (exchange->child > 0) {
        kill(exchange->child, SIGKILL);
        waitpid(exchange->child, NULL, 0);
    }
    for (size_t i = 0; i < CHANNELS; i++) {
        descriptor_close(&exchange->theirs[i]);
        descriptor_close(&exchange->ours[i].fd);
        buffer_free(&exchange->received[i]);
    }
}

static void add_option(struct buffer *options, const char *name, const char *value)
{
    buffer_format(options, "%s = \"", name);
    for (; *value; value++) {
        if (strchr("\"\\\r\n", *value))
            buffer_add_char(options, '\\');
        buffer_add_char(options, (char)(*value == '\n' ? 'n' : *value == '\r' ? 'r' : *value));
    }
    buffer_add_text(options, "\"\n");
}

static void add_route(struct buffer *options, const struct fetch_policy *policy, const char *url, bool local)
{
    add_option(options, "url", url);
    add_option(options, "proto", local ? "=http,https" : "=https");
    buffer_add_text(options, "globoff\ntlsv1.2\n");
    const char *authorities = transfer_authorities();
    if (authorities)
        add_option(options, "cacert", authorities);
    if (local || policy->guarded)
        add_option(options, "noproxy", "*");
    else if (policy->doh_url)
        add_option(options, "doh-url", policy->doh_url);
}

static void add_request(struct buffer *options, const struct fetch_request *request)
{
    const char *method = request->method ? request->method : "GET";
    if (text_equal(method, "HEAD"))
        buffer_add_text(options, "head\noutput = /dev/null\n");
    else
        add_option(options, "request", method);
    add_option(options, "user-agent", "didpress/" PACKAGE_VERSION);
    add_option(options, "header", "Expect:");
    for (const char *const *header = request->headers; header && *header; header++)
        add_option(options, "header", *header);
    if (request->body.len > 0 || text_equal(method, "POST") || text_equal(method, "PUT"))
        buffer_format(options, "data-binary = @/dev/fd/%d\n", BODY_IN);

    /* A curl older than 7.88 only warns of this, and the dates stay unknown. */
    if (request->wants_validity)
        add_option(options, "write-out", "%{stderr}%{certs}");
    buffer_format(options,
                  "silent\nshow-error\ncompressed\ndump-header = /dev/fd/%d\nmax-time = %" PRId64
                  "\nmax-filesize = %" PRId64 "\n",
                  HEADERS_OUT, transfer_timeout(request), request->max_bytes);
}

/* Above the numbers that curl will know them by, so that putting one in its place never closes another. */
static bool keep_for_child(struct exchange *exchange, enum channel channel, int fd)
{
    exchange->theirs[channel] = fcntl(fd, F_DUPFD_CLOEXEC, CHANNELS);
    return exchange->theirs[channel] >= 0;
}

static bool open_input(struct exchange *exchange, enum channel channel, struct bytes content)
{
    AUTO(descriptor_close) int fd = memfd_create("request", MFD_CLOEXEC);
    return fd >= 0 && descriptor_write(fd, content) && lseek(fd, 0, SEEK_SET) == 0 &&
           keep_for_child(exchange, channel, fd);
}

static bool open_output(struct exchange *exchange, enum channel channel)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    AUTO(descriptor_close) int writing = ends[1];
    exchange->ours[channel] = (struct pollfd){ .fd = ends[0], .events = POLLIN };
    return keep_for_child(exchange, channel, writing);
}

static bool start(struct exchange *exchange, char *const *arguments, struct bytes options, struct error *err)
{
    if (!open_input(exchange, OPTIONS_IN, options) ||
        !open_input(exchange, BODY_IN, exchange->request->body) || !open_output(exchange, BODY_OUT) ||
        !open_output(exchange, MESSAGE_OUT) || !open_output(exchange, HEADERS_OUT))
        return fail_system(err, "cannot prepare to run curl");

    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);
    for (int channel = 0; channel < CHANNELS && !cause; channel++)
        cause = posix_spawn_file_actions_adddup2(&actions, exchange->theirs[channel], channel);
    if (!cause)
        cause = posix_spawnp(&exchange->child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    for (size_t i = 0; i < CHANNELS; i++)
        descriptor_close(&exchange->theirs[i]);
    return !cause || fail(err, ERR_UNREACHABLE,
                          "a static didpress dials out with the program %s, which did not start (%s); put "
                          "it on PATH, or run this command on another computer",
                          arguments[0], strerror(cause));
}

/* The body comes decompressed, so the cap holds for that. */
static bool receive(struct exchange *exchange, enum channel channel, struct error *err)
{
    struct buffer *buffer = &exchange->received[channel];
    ssize_t len = read(exchange->ours[channel].fd, buffer_reserve(buffer, CHUNK_BYTES), CHUNK_BYTES);
    if (len < 0)
        return errno == EINTR || fail_system(err, "cannot read from curl");
    buffer_advance(buffer, (size_t)len);
    if (len == 0)
        descriptor_close(&exchange->ours[channel].fd);
    if (channel != BODY_OUT)
        return (int64_t)buffer->len <= MAX_HEADER_BYTES ||
               fail(err, ERR_TOO_LARGE, "the reply's headers are too large");
    return (int64_t)buffer->len <= exchange->request->max_bytes ||
           transfer_explain(NULL, exchange->request, TRANSFER_TOO_LARGE, "", err);
}

static bool collect(struct exchange *exchange, struct error *err)
{
    struct pollfd *ours = exchange->ours;
    int64_t began = clock_monotonic_ms();
    while (ours[BODY_OUT].fd >= 0 || ours[MESSAGE_OUT].fd >= 0 || ours[HEADERS_OUT].fd >= 0) {
        if ((clock_monotonic_ms() - began - GRACE_MS) / 1000 > transfer_timeout(exchange->request))
            return transfer_explain(NULL, exchange->request, TRANSFER_TIMED_OUT, "", err);
        int ready = poll(ours, CHANNELS, GRACE_MS);
        if (ready < 0 && errno != EINTR)
            return fail_system(err, "cannot wait for curl");
        for (enum channel channel = BODY_OUT; ready > 0 && channel <= HEADERS_OUT; channel++)
            if (ours[channel].revents && !receive(exchange, channel, err))
                return false;
    }
    return true;
}

static bool finish(struct exchange *exchange, const struct fetch_policy *policy, struct error *err)
{
    int status = 0;
    pid_t ended = (pid_t)TEMP_FAILURE_RETRY(waitpid(exchange->child, &status, 0));
    exchange->child = 0;
    if (ended < 0 || !WIFEXITED(status))
        return fail(err, ERR_UNREACHABLE, "curl was ended before it had finished");
    exchange->status = WEXITSTATUS(status);
    if (exchange->status == 0)
        return true;

    /* It says "curl: (7) Failed to connect", and may go on with advice. */
    const char *said = buffer_view(&exchange->received[MESSAGE_OUT]).text;
    const char *numbered = strstr(said, "curl: (");
    const char *words = numbered ? strstr(numbered, ") ") : NULL;
    words = words ? words + strlen(") ") : said;
    AUTO(text_free) char *cause = text_of_bytes(bytes_of(words, strcspn(words, "\n")));
    return transfer_explain(policy, exchange->request, WEXITSTATUS(status), *cause ? cause : "curl failed",
                            err);
}

/* The host's own certificate comes first in curl's account of the chain. */
static int64_t certificate_time(const struct exchange *exchange, const char *label)
{
    const char *line = strstr(buffer_view(&exchange->received[MESSAGE_OUT]).text, label);
    struct tm date = { 0 };
    return line && strptime(line + strlen(label), " %b %d %T %Y GMT", &date) ? timegm(&date) : 0;
}

/*
 * `address`, unless NULL, is where curl must connect, whatever it makes of the URL. That goes among the
 * arguments, since a curl too old for an option refuses it there and only warns of it in a file.
 */
static bool run_curl(struct exchange *exchange, const struct fetch_policy *policy, struct bytes options,
                     const char *address, struct error *err)
{
    AUTO(text_free) char *pin =
        address ? text_format(strchr(address, ':') ? "::[%s]:" : "::%s:", address) : NULL;

    /* -q keeps out ~/.curlrc, which could follow redirects or trust any certificate. */
    char *usual[] = { "curl", "-q", "--config", "-", pin ? "--connect-to" : NULL, pin, NULL };

    /* For the same reason. The file's own URL, which may hold a secret, then takes this one's place. */
    char *with_doh[] = { "curl", "-q", "--doh-url", "https://localhost/", "--config", "-", NULL };
    bool needs_doh = !pin && strstr(options.text, "\ndoh-url");
    return start(exchange, needs_doh ? with_doh : usual, options, err) && collect(exchange, err) &&
           finish(exchange, policy, err);
}

/* Appends lines that each start with an address. A static program cannot use the host's name services. */
static bool look_up(const struct fetch_request *request, struct buffer *lines, struct error *err)
{
    struct authority authority;
    if (!url_read_authority(request->url, &authority))
        return fail(err, ERR_FORBIDDEN, "its host cannot be read");
    struct fetch_request bounds = { .max_bytes = MAX_HEADER_BYTES, .timeout = request->timeout };
    AUTO(exchange_free) struct exchange exchange = exchange_of(&bounds);
    char *arguments[] = { "getent", "ahosts", authority.host, NULL };
    if (!start(&exchange, arguments, bytes_of_text(""), err) || !collect(&exchange, err))
        return false;
    buffer_add(lines, buffer_view(&exchange.received[BODY_OUT]));
    return lines->len > 0 || transfer_explain(NULL, request, TRANSFER_NO_ADDRESS, "", err);
}

/* The first few public addresses of a request's host, as an array that is not empty. */
static json_t *public_addresses(const struct fetch_request *request, struct error *err)
{
    AUTO(buffer_free) struct buffer lines = { 0 };
    if (!look_up(request, &lines, err))
        return NULL;
    json_auto_t *addresses = json_array();
    const char *refused = "";
    char *rest = lines.text;
    for (char *line; (line = strsep(&rest, "\n")) && json_array_size(addresses) < MAX_ADDRESSES;) {
        line[strcspn(line, " \t")] = '\0';
        if (guard_objection(line))
            refused = *line ? line : refused;
        else if (!json_list_has(addresses, line))
            json_array_append_new(addresses, json_string(line));
    }
    return json_array_size(addresses) > 0 || guard_refuse(request->url, refused, err) ? json_incref(addresses)
                                                                                      : NULL;
}

static bool take_reply(struct exchange *exchange, struct fetch_reply *reply, struct error *err)
{
    reply->valid_from = certificate_time(exchange, "\nStart date:");
    reply->valid_until = certificate_time(exchange, "\nExpire date:");
    reply->body = exchange->received[BODY_OUT];
    exchange->received[BODY_OUT] = (struct buffer){ 0 };
    return transfer_read_headers(buffer_view(&exchange->received[HEADERS_OUT]), reply, err);
}

bool transfer_perform(const struct fetch_policy *policy, const struct fetch_request *request,
                      struct fetch_reply *reply, struct error *err)
{
    bool local = false;
    if (!transfer_check_url(request->url, &local, err))
        return false;
    if (policy->guarded && policy->doh_url && !local)
        return fail(
            err, ERR_FORBIDDEN,
            "a static didpress cannot check an address that comes by DNS over HTTPS; empty the setting "
            "doh-url, or add the host to allowed-hosts");
    json_auto_t *addresses = policy->guarded ? public_addresses(request, err) : json_array();
    if (!addresses)
        return false;
    AUTO(buffer_free) struct buffer options = { 0 };
    add_route(&options, policy, request->url, local);
    add_request(&options, request);

    for (size_t i = 0;; i++) {
        AUTO(exchange_free) struct exchange exchange = exchange_of(request);
        if (run_curl(&exchange, policy, buffer_view(&options), json_text(json_array_get(addresses, i)), err))
            return take_reply(&exchange, reply, err);
        if (exchange.status != TRANSFER_NO_CONNECTION || i + 1 >= json_array_size(addresses))
            return false;
    }
}
