/* Choosing a version of a did:webplus whose history has been verified. */
#pragma once

#include "methods/did_url.h"
#include "methods/resolution.h"
#include "methods/webplus/version.h"

struct webplus_versions {
    int64_t count;
    bool (*read)(const void *context, int64_t number, struct webplus_version *version, struct error *err);

    /* Leaves -1 when no version has this selfHash. */
    bool (*find)(const void *context, const char *self_hash, int64_t *number, struct error *err);
    const void *context;
};

/* Leaves the document in `resolution`, with the part that a fragment names if that is a key or a purpose. */
MUST_CHECK bool webplus_versions_choose(const struct webplus_versions *versions, const struct did_url *url,
                                        struct resolution *resolution);
