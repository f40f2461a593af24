/* Which DIDs are managed, and their open challenges. */
#pragma once

#include "base/random.h"
#include "store/dids/dids.h"

MUST_CHECK bool stored_managed_has(struct store *store, int64_t did_id, bool *managed, struct error *err);

/* `sweep_at` is when a key of the DID next expires, or NEVER. An open challenge stays open. */
MUST_CHECK bool stored_managed_put(struct store *store, int64_t did_id, int64_t sweep_at, struct error *err);
MUST_CHECK bool stored_managed_delete(struct store *store, int64_t did_id, struct error *err);

/* The DID whose sweep is the most overdue, or 0. */
MUST_CHECK bool stored_managed_due(struct store *store, int64_t now, int64_t *did_id, struct error *err);

struct stored_challenge {
    char text[UUID_TEXT_SIZE]; /* empty when there is none */
    int64_t expires_at;
    int64_t restore_id;
};

MUST_CHECK bool stored_challenge_find(struct store *store, int64_t did_id, struct stored_challenge *challenge,
                                      struct error *err);
MUST_CHECK bool stored_challenge_put(struct store *store, int64_t did_id,
                                     const struct stored_challenge *challenge, struct error *err);

/* Deletes the challenge if it is still this one, and sets *taken if so. */
MUST_CHECK bool stored_challenge_take(struct store *store, int64_t did_id, const char *text, bool *taken,
                                      struct error *err);
