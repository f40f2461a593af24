/* Where a web-based DID lives: the DID-to-HTTPS transformation, in both directions. Failures are ERR_INVALID.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* A host, port and path, normalised so that equal places compare equal. AUTO(location_free). */
struct location {
    char *host;    /* lower case, with international labels in their xn-- form */
    unsigned port; /* 0 when there is none */
    char *path;    /* decoded segments joined by '/', with no outer slash; "" for none */
};

void location_free(struct location *location);

/* The place of a bare did:webvh or did:web DID. */
MUST_CHECK bool location_of_did(const char *did, struct location *location, struct error *err);

/*
 * The place of a site's URL as someone typed it: capitals, a closing slash, no scheme, the default port and
 * an international name are all understood. An IP address is refused, since no DID can name one. Resolvers
 * use HTTPS, so http:// earns a warning and means https://, except for localhost.
 */
MUST_CHECK bool location_of_url(const char *url, struct location *location, json_t *warnings,
                                struct error *err);

/*
 * The same for a URL that is not yet in use, which must also be fit for new DIDs: a host name that DNS and
 * URL parsers take, and no control character. What is stored or signed already is read by the laxer two
 * above.
 */
MUST_CHECK bool location_of_typed_url(const char *url, struct location *location, json_t *warnings,
                                      struct error *err);

/* `base` with more '/'-separated segments; "" adds none. */
void location_join(const struct location *base, const char *path, struct location *joined);

/* An explicit port 443 is the same place as none. */
bool location_equal(const struct location *left, const struct location *right);

/* The part of inner's path below `base`, "" when they are the same place, or NULL when it lies elsewhere. */
const char *location_within(const struct location *base, const struct location *inner);

/* "https://example.org:8443/ids/alice", with no closing slash; http only when the whole host is localhost. */
char *location_url(const struct location *location);

/* The URL of did.jsonl or a file beside it: under /.well-known/ when there is no path. */
char *location_file_url(const struct location *location, const char *name);

/* "example.org%3A8443:ids:alice", which follows "did:web:" or "did:webvh:SCID:". */
char *location_did_suffix(const struct location *location);

/* Whether two did:webvh or did:web DIDs are one, however their hosts and ports are spelt. */
bool location_same_did(const char *left, const char *right);
