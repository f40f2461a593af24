/*
 * One HTTP request to another host. TLS is checked, no redirect is followed, size and time are capped, and
 * plain HTTP is used only where the whole host name is localhost.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* What a site's settings, or with no site the environment, say about dialling out. */
struct fetch_policy {
    bool forbidden;      /* `outbound` is off, so every fetch is refused */
    const char *doh_url; /* DNS over HTTPS, or NULL */

    /* The URL is a stranger's, so it may lead only to a public address or to one of `allowed_hosts`. */
    bool guarded;
    const char *allowed_hosts; /* as the setting has them, or NULL */
};

struct fetch_request {
    const char *method; /* NULL for GET */
    const char *url;
    const char *const *headers; /* "Name: value", ending in NULL; may be NULL */
    struct bytes body;
    int64_t max_bytes;
    int64_t timeout;     /* in seconds, for all of it; 0 for 30 */
    bool wants_validity; /* of the host's certificate */
};

/* AUTO(fetch_reply_free) struct fetch_reply reply = { 0 }; */
struct fetch_reply {
    int status;
    json_t *headers; /* {name in lower case: [value, …]} */
    struct buffer body;

    /* When the host's certificate begins and ends; 0 when that was not asked for, or is not known. */
    int64_t valid_from;
    int64_t valid_until;
};

void fetch_reply_free(struct fetch_reply *reply);

/* The first header of a name, given in lower case, or NULL. */
const char *fetch_header(const struct fetch_reply *reply, const char *name);

/* Whether the host said that it has no such file. Object storage that may not be listed says so by a 403. */
bool fetch_is_absent(const struct fetch_reply *reply);

/* The seconds that its Retry-After asks for, or 0. */
int fetch_retry_after(const struct fetch_reply *reply);

/*
 * True for any whole reply, whatever its status. Otherwise ERR_TOO_LARGE, ERR_FORBIDDEN for what the policy
 * or the URL rules out, or ERR_UNREACHABLE with the cause: the name, the connection, the certificate or the
 * time.
 */
MUST_CHECK bool fetch(const struct fetch_policy *policy, const struct fetch_request *request,
                      struct fetch_reply *reply, struct error *err);
