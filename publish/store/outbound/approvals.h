/* Where other sites' witnesses are reached, and which entries they have been asked to sign. */
#pragma once

#include "store/store.h"

/* A contact is {did, url, witness_id, service_did?, label?, trusted, created_at}. It replaces an earlier one.
 */
MUST_CHECK bool stored_contacts_put(struct store *store, const json_t *contact, struct error *err);

/* JSON null when there is none. */
json_t *stored_contacts_find(struct store *store, const char *did, struct error *err);

/* Oldest first, from behind the one whose `id` is `after`. */
json_t *stored_contacts_list(struct store *store, int64_t after, int64_t limit, struct error *err);

/* [{did}] of those reached at one URL. */
json_t *stored_contacts_at(struct store *store, const char *url, struct error *err);

/* What the witness was asked goes with it. */
MUST_CHECK bool stored_contacts_delete(struct store *store, const char *did, struct error *err);

/* [{id}] of the DIDs that have pending entries. */
json_t *stored_pending_dids(struct store *store, struct error *err);

struct stored_ask {
    int64_t did_id;
    const char *witness; /* its DID */
    int64_t number;
    const char *version_id;
};

MUST_CHECK bool stored_asks_insert(struct store *store, const struct stored_ask *ask, int64_t now,
                                   struct error *err);
MUST_CHECK bool stored_asks_set_deciding(struct store *store, const struct stored_ask *ask,
                                         struct error *err);
MUST_CHECK bool stored_asks_delete(struct store *store, const struct stored_ask *ask, struct error *err);

/*
 * {number, version_id, deciding, asked_at} of the oldest entry from `first` on that the witness was asked for
 * and that is still in the log, or JSON null.
 */
json_t *stored_asks_find_open(struct store *store, int64_t did_id, const char *witness, int64_t first,
                              struct error *err);

/* [{witness}] of those asked for an entry from `first` on, dropped ones included, at any place of the SCID.
 */
json_t *stored_asks_witnesses(struct store *store, const char *scid, int64_t first, struct error *err);

/* Keeps only those for entries of the log after `last`. */
MUST_CHECK bool stored_asks_prune(struct store *store, int64_t did_id, int64_t last, struct error *err);
