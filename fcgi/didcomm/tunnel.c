/* A call of the REST API inside a message, by which the remote commands reach a site through its mediator. */
#include <time.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "didcomm/protocol.h"
#include "envelope/routing.h"
#include "http/route.h"
#include "ops/hosting/files.h"
#include "ops/site/refusal.h"

static ssize_t read_content(void *streams, char *into, size_t size)
{
    struct bytes *rest = streams;
    size_t count = size < rest->len ? size : rest->len;
    memcpy(into, rest->text, count);
    *rest = bytes_after(*rest, count);
    return (ssize_t)count;
}

/* The message's id is the Idempotency-Key, so a write is acted on once, as over HTTP. */
static void call_route(const struct inbound *inbound, const char *method, const char *route,
                       struct bytes content, struct response *response)
{
    AUTO(buffer_free) struct buffer target = { 0 };
    buffer_add_text(&target, *site_location(inbound->site)->path ? "REQUEST_URI=/" : "REQUEST_URI=");
    percent_encode(&target, bytes_of_text(site_location(inbound->site)->path), "/");
    buffer_add_text(&target, route);
    AUTO(text_free) char *verb = text_format("REQUEST_METHOD=%s", method);
    AUTO(text_free) char *key = text_format("HTTP_IDEMPOTENCY_KEY=%s", inbound->id);
    char accept[] = "HTTP_ACCEPT=" RESULT_MEDIA_TYPE;
    char *variables[] = { target.text, verb, key, accept, NULL };
    struct gateway gateway = { variables, &content, read_content, .input_ends = true,
                               .proven_did = inbound->sender };
    route_request(inbound->endpoint, inbound->site, &gateway, response);
}

static void read_file(const struct inbound *inbound, const char *route, struct response *response)
{
    struct error err;
    response->status = 200;
    if (!files_read_served(inbound->site, route + 1, &response->body, &err))
        route_refuse(inbound->endpoint, &(struct gateway){ .variables = (char *[]){ NULL } }, &err, response);
}

static json_t *describe(const struct response *response)
{
    static const char wait_header[] = "Retry-After: ";
    const char *wait = strstr(buffer_view(&response->headers).text, wait_header);
    char date[sizeof "Sun, 06 Nov 1994 08:49:37 GMT"];
    time_t now = time(NULL);
    (void)strftime(date, sizeof date, "%a, %d %b %Y %H:%M:%S GMT", gmtime_r(&now, &(struct tm){ 0 }));
    AUTO(buffer_wipe) struct buffer content = { 0 };
    base64url_encode(&content, buffer_view(&response->body));
    json_t *body = json_pack("{s:i, s:s, s:s}", "status", response->status, "date", date, "content",
                             buffer_view(&content).text);
    if (wait)
        json_object_set_new(
            body, "retry_after",
            json_stringn(wait + strlen(wait_header), strcspn(wait + strlen(wait_header), "\r")));
    return body;
}

/* An Idempotency-Key is remembered for less time than a mediator keeps a message. */
static bool check_fresh(const struct inbound *inbound, struct error *err)
{
    if (!json_object_get(inbound->unpacked.message, "created_time"))
        return fail(err, ERR_INVALID, "this message needs a created_time");
    return inbound_check_clock(inbound, inbound->site->settings.message_window, err);
}

static json_t *answer_call(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    (void)caller;

    /* Over HTTP, whoever saw one could send it again, and use up its sender's rate. */
    if (!inbound->mediator)
        return fail_null(err, ERR_FORBIDDEN,
                         "this message is taken only through the site's mediator; call the route itself");
    const char *method = json_required_text(inbound->body, "method", err);
    const char *route = method ? json_required_text(inbound->body, "route", err) : NULL;
    if (!route || !check_fresh(inbound, err))
        return NULL;
    AUTO(buffer_wipe) struct buffer content = { 0 };
    if (*route != '/' || !base64url_decode(json_bytes(json_object_get(inbound->body, "content")), &content))
        return fail_null(err, ERR_INVALID,
                         "\"route\" must start with a slash, and \"content\" be base64url with no padding");

    AUTO(response_free) struct response response = { 0 };
    if (text_equal(method, "GET") && !text_starts_with(route, "/api/"))
        read_file(inbound, route, &response);
    else
        call_route(inbound, method, route, buffer_view(&content), &response);
    return describe(&response);
}

/* The router admits the sender to the route that is called, and acts on a write once. */
static bool never(const struct inbound *inbound)
{
    (void)inbound;
    return false;
}

static const struct message_type types[] = {
    { TUNNEL_PROTOCOL "/request", TUNNEL_PROTOCOL "/response", PROOF_AUTHCRYPT, "sendDidcommMessage",
      .act = answer_call, .changes = never },
};

const struct protocol tunnel_protocol = { TUNNEL_PROTOCOL, "server", STANDARD_PROBLEM_REPORT, types,
                                          COUNT_OF(types) };
