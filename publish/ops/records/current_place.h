/* Where a did:webvh has got to, as seen from a place that serves its log and that it may have left. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"

/* AUTO(current_place_free) struct current_place where = { 0 }; */
struct current_place {
    /* The place itself, or one of the same owner's whose served log continues the place's furthest. */
    struct did_record newest;

    /* The path that the newest log names, or "" when that is on another site. */
    char path[PATH_SIZE];

    /* What lies at that path, whoever owns it; empty unless it serves this DID. */
    struct did_record home;
    bool deleted; /* it did serve this DID, which was deleted there */
};

void current_place_free(struct current_place *where);

/* `record` is a did:webvh that has a served entry. */
MUST_CHECK bool current_place_find(struct site *site, const struct did_record *record,
                                   struct current_place *where, struct error *err);

/* Whether the stored log of `holder`, pending entries included, has the last served entry of `other`. */
MUST_CHECK bool current_place_holds(struct site *site, const struct did_record *holder,
                                    const struct did_record *other, bool *holds, struct error *err);
