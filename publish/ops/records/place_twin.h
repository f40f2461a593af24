/*
 * The did:web of a place: the twin of the DID that lives there, or of one that has moved on. The old name
 * then follows the DID's newest document, until an entry takes it out of alsoKnownAs.
 */
#pragma once

#include "ops/records/current_place.h"

enum twin_status {
    TWIN_SERVED,
    TWIN_UNNAMED,      /* the place never had a did:web, or an entry has ended it */
    TWIN_STOPPED,      /* the DID is deactivated, disabled or deleted */
    TWIN_OUT_OF_REACH, /* its newest keys are on another site, or with another owner */
};

/* AUTO(place_twin_free) struct place_twin twin = { 0 }; */
struct place_twin {
    enum twin_status status;
    char *name;       /* "did:web:example.org:alice", as the log spells it; never NULL */
    bool moved;       /* the DID lives elsewhere */
    bool listed;      /* `document` has the name in alsoKnownAs */
    json_t *document; /* the DID's newest */
    struct current_place where;
};

void place_twin_free(struct place_twin *twin);

/* `record` is a did:webvh that has a served entry. */
MUST_CHECK bool place_twin_find(struct site *site, const struct did_record *record, struct place_twin *twin,
                                struct error *err);

/* The content of the place's did.json. `document` is that of the twin, or one made from it. */
json_t *place_twin_render(const struct place_twin *twin, const json_t *document);

/* Whether the place's did.json is ours and not withdrawn. */
MUST_CHECK bool place_twin_is_held(struct site *site, const struct did_record *record, bool *held,
                                   struct error *err);

/*
 * For a log's first publication at a place, inside its change. If the DID has already left, and neither its
 * document nor a did.json there shows that the old name lives, that name has ended and is not brought back.
 */
MUST_CHECK bool place_twin_settle(struct site *site, const struct did_record *record, struct error *err);
