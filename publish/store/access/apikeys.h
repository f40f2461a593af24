/*
 * API keys, of which only hashes are kept. A record is {id, owner, label, created_at, created_by,
 * last_used_at}. Nothing here finds a key that was revoked, and removing an access entry revokes its keys.
 */
#pragma once

#include "store/store.h"

MUST_CHECK bool stored_apikeys_insert(struct store *store, const json_t *record, struct bytes hash,
                                      struct error *err);

/* JSON null when there is none. */
json_t *stored_apikeys_find(struct store *store, const char *id, struct error *err);
json_t *stored_apikeys_find_by_hash(struct store *store, struct bytes hash, struct error *err);

/* Oldest first. A NULL `owner` gives everyone's. */
json_t *stored_apikeys_list(struct store *store, const char *owner, struct error *err);

/* Notes the time of a use. ERR_UNAUTHENTICATED when the key has been revoked meanwhile. */
MUST_CHECK bool stored_apikeys_use(struct store *store, const char *id, int64_t now, struct error *err);

MUST_CHECK bool stored_apikeys_revoke(struct store *store, const char *id, struct error *err);
