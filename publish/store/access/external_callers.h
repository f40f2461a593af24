/* The copies of the documents of callers whose DIDs are hosted elsewhere. */
#pragma once

#include "store/store.h"

/* AUTO(external_copy_free) struct external_copy copy = { 0 }; a `fetched_at` of 0 means that there is none.
 */
struct external_copy {
    char *document;   /* JSON, or NULL when the DID has ended, moved or gone */
    char *version_id; /* the newest that was seen of a did:webvh */
    int64_t fetched_at;
    int64_t rotations; /* how often a key has been lost */
};

void external_copy_free(struct external_copy *copy);

MUST_CHECK bool stored_external_callers_find(struct store *store, const char *did, struct external_copy *copy,
                                             struct error *err);
MUST_CHECK bool stored_external_callers_put(struct store *store, const char *did,
                                            const struct external_copy *copy, struct error *err);
MUST_CHECK bool stored_external_callers_delete(struct store *store, const char *did, struct error *err);

/* Whether the DID is on the access list, or may ask a witness. */
MUST_CHECK bool stored_external_callers_is_expected(struct store *store, const char *did, bool *expected,
                                                    struct error *err);

/* [{did}] of every did:web and did:webvh that may log in, or has a copy. */
json_t *stored_external_callers_candidates(struct store *store, struct error *err);
