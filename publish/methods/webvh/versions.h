/* Choosing a version from a log that has been verified, and the metadata that goes with it. */
#pragma once

#include "methods/did_url.h"
#include "methods/resolution.h"
#include "methods/webvh/state.h"

struct webvh_versions {
    const struct webvh_state *state; /* after the last entry that is valid and approved; there is one */
    const struct error *fault; /* what is wrong with the entry after that; NULL when the log ends there */
    int64_t written;           /* with a fault: how many entries the log may hold, valid or not */

    /* An entry, parsed. When there is a fault, the faulty one may be asked for. */
    json_t *(*entry)(const void *context, int64_t number, struct error *err);
    const void *context;
};

/* Leaves the document, with its implicit services, in `resolution`. Reads O(log n) entries. */
MUST_CHECK bool webvh_versions_choose(const struct webvh_versions *versions, const struct did_url *url,
                                      struct resolution *resolution);
