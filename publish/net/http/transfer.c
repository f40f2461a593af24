#include "net/http/transfer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/text.h"
#include "base/url.h"

#define DEFAULT_TIMEOUT 30

int64_t transfer_timeout(const struct fetch_request *request)
{
    return request->timeout > 0 ? request->timeout : DEFAULT_TIMEOUT;
}

const char *transfer_authorities(void)
{
    static const char *const names[] = { "CURL_CA_BUNDLE", "SSL_CERT_FILE" };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *path = getenv(names[i]);
        if (path && *path)
            return path;
    }
    return NULL;
}

bool transfer_check_url(const char *url, bool *local, struct error *err)
{
    if (!url_is_http(bytes_of_text(url)))
        return fail(err, ERR_FORBIDDEN, "it is not an https:// URL");
    struct url_parts parts = url_split(url);
    *local = url_is_localhost(parts);
    return parts.scheme == URL_HTTPS || *local ||
           fail(err, ERR_FORBIDDEN, "plain HTTP is used only for localhost; use https://");
}

static void add_header(json_t *headers, struct bytes line)
{
    const char *colon = memchr(line.text, ':', line.len);
    if (!colon)
        return;
    size_t name_len = (size_t)(colon - line.text);
    AUTO(text_free) char *name = text_of_bytes(bytes_of(line.text, name_len));
    AUTO(text_free) char *value = text_of_bytes(bytes_trim(bytes_after(line, name_len + 1)));
    text_make_printable(name);
    text_make_printable(value);
    text_make_lower(name);
    if (!json_object_get(headers, name))
        json_object_set_new(headers, name, json_array());
    json_array_append_new(json_object_get(headers, name), json_string(value));
}

void transfer_take_header(struct fetch_reply *reply, struct bytes line)
{
    if (!bytes_start_with(line, "HTTP/")) {
        add_header(reply->headers, line);
        return;
    }
    json_object_clear(reply->headers);
    AUTO(text_free) char *text = text_of_bytes(line);
    long status = strtol(text + strcspn(text, " "), NULL, 10);
    reply->status = status >= 100 && status <= 999 ? (int)status : 0;
}

bool transfer_read_headers(struct bytes lines, struct fetch_reply *reply, struct error *err)
{
    reply->headers = json_object();
    while (lines.len > 0) {
        const char *end = memchr(lines.text, '\n', lines.len);
        size_t len = end ? (size_t)(end - lines.text) + 1 : lines.len;
        transfer_take_header(reply, bytes_of(lines.text, len));
        lines = bytes_after(lines, len);
    }
    return reply->status != 0 || fail(err, ERR_UNREACHABLE, "the reply has no HTTP status");
}

bool transfer_explain(const struct fetch_policy *policy, const struct fetch_request *request, int code,
                      const char *cause, struct error *err)
{
    switch (code) {
    case TRANSFER_TOO_LARGE:
        return fail(err, ERR_TOO_LARGE, "the reply is larger than the limit of %" PRId64 " bytes",
                    request->max_bytes);
    case TRANSFER_NO_ADDRESS:
        if (policy && policy->doh_url)
            return fail(err, ERR_UNREACHABLE, "DNS over HTTPS at %.100s gave no address for the name",
                        policy->doh_url);
        return fail(err, ERR_UNREACHABLE, "the host's name was not found in DNS");
    case TRANSFER_NO_CONNECTION:
        return fail(err, ERR_UNREACHABLE, "no connection could be made (%s)", cause);
    case TRANSFER_TIMED_OUT:
        return fail(err, ERR_UNREACHABLE, "no whole reply came within the time limit of %" PRId64 " s",
                    transfer_timeout(request));
    case TRANSFER_UNTRUSTED:
        return fail(err, ERR_UNREACHABLE,
                    "the certificate is not trusted (%s); CURL_CA_BUNDLE can name a private CA's file",
                    cause);
    case TRANSFER_NO_AUTHORITIES:
        return fail(err, ERR_UNREACHABLE,
                    "the trusted certificates cannot be read (%s); see CURL_CA_BUNDLE and SSL_CERT_FILE",
                    cause);
    default:
        return fail(err, ERR_UNREACHABLE, "%s", cause);
    }
}
