/*
 * Resolving a did:webvh with the help of the user's cache, which docs/guide/resolve-a-did.md describes.
 *
 * Without --within-ttl the result is the same as with no cache, so long as the host changes a log's ETag
 * with the log. What was verified is kept under the hash of its bytes, and counts only for a log that begins
 * with those bytes. The witness file is asked for and counted each time, and the clock is checked. --log,
 * --witness and --offline leave the cache out.
 */
#pragma once

#include "cli/frame/invocation.h"
#include "methods/resolver.h"

#define FLAG_WITHIN_TTL                                                                                      \
    {                                                                                                        \
        .name = "within-ttl", .help = "do not ask again for a did:webvh log that was fetched within its ttl" \
    }
#define FLAG_NO_CACHE                                                                   \
    {                                                                                   \
        .name = "no-cache", .help = "neither read nor write the cache of verified logs" \
    }

struct cache_request {
    struct invocation *call;
    const char *typed_url; /* as download() takes it */
    int64_t timeout;
    bool lacks_log; /* set when the log could not be fetched */
};

/* False under --no-cache or DIDPRESS_CACHE=off. */
bool cache_is_on(const struct invocation *call);

/* As webvh_resolve with download(). It also warns of a log that has lost a version since it was last seen. */
MUST_CHECK bool cache_resolve(struct cache_request *request, const struct did_url *url,
                              struct resolution *resolution);
