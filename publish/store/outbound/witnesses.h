/* This site's witnesses, and their grants. Rows are as ops/witness/witnessing.h gives them, and JSON null is
 * none. */
#pragma once

#include "store/store.h"

/* Each row of a list has a `place`, which is the `after` of the rows that follow it. */
struct witness_page {
    int64_t after;
    int64_t limit;
};

MUST_CHECK bool witnesses_insert(struct store *store, const char *id, const char *label, int64_t now,
                                 struct error *err);
json_t *witnesses_find(struct store *store, const char *id, struct error *err);
json_t *witnesses_list(struct store *store, struct witness_page page, struct error *err);

/* Its grants go with it. */
MUST_CHECK bool witnesses_delete(struct store *store, const char *id, struct error *err);

/* Where a grant selects others, NULL stands for any. */
struct witness_grant {
    const char *witness;
    const char *scid;
    const char *asker;
};

/* One that is there already takes the new `did`. */
MUST_CHECK bool witness_grants_insert(struct store *store, struct witness_grant grant, const char *did,
                                      int64_t now, struct error *err);

/* `like` names a witness. */
json_t *witness_grants_list(struct store *store, struct witness_grant like, struct witness_page page,
                            struct error *err);

/* Gives the grants that went, as [{asker}]. */
json_t *witness_grants_delete(struct store *store, struct witness_grant like, struct error *err);

/* Whether any grant names this asker. */
MUST_CHECK bool witness_grants_name(struct store *store, const char *asker, bool *named, struct error *err);
