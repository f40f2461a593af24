/* One database taking the place of another: a draft, made from a backup, and the one that it displaces. */
#pragma once

#include "store/store.h"

/* Whether a file is damaged or is not a didpress database. A fault of the disk is a failure, not a verdict.
 */
MUST_CHECK bool succession_is_wreck(const char *path, bool *wreck, struct error *err);

/* Gives up the draft's syncs and journal, since a crash discards it whole, and ends its sessions. */
MUST_CHECK bool succession_begin(struct store *draft, struct error *err);

/* Outside a transaction: lets those below read a copy of the displaced database, of the same format. */
MUST_CHECK bool succession_attach(struct store *draft, const char *path, struct error *err);

/* Its names in the document root become the draft's only ones, marked for removal until they are claimed. */
MUST_CHECK bool succession_take_names(struct store *draft, struct error *err);

/* The audit records that the draft lacks. */
MUST_CHECK bool succession_take_audit(struct store *draft, struct error *err);

/* The revocations of API keys. */
MUST_CHECK bool succession_take_revoked_apikeys(struct store *draft, struct error *err);

/* The messages that were acted on. Both databases must have the same secret. */
MUST_CHECK bool succession_take_messages(struct store *draft, struct error *err);

/* Its contexts whose id and number are both new, and the higher of each counter. */
MUST_CHECK bool succession_take_contexts(struct store *draft, struct error *err);

/* After that: the records and revocations of one seed's keys. The two databases may number it differently. */
MUST_CHECK bool succession_take_keys(struct store *draft, int64_t their_seed, int64_t our_seed,
                                     struct error *err);

/* Whether its seed gave any key but those of its own DID. */
MUST_CHECK bool succession_seed_is_used(struct store *draft, int64_t seed, const char *own_did, bool *used,
                                        struct error *err);

/* [{path, scid, owner, version_id}] of the DIDs that it has deleted, and does not host again. */
json_t *succession_deleted(struct store *draft, struct error *err);

/* [{did, role}] of the draft's access entries that it has removed or changed. */
json_t *succession_regained_access(struct store *draft, struct error *err);

/* Gives `live` the draft's content in one durable transaction, which its other connections see like any. */
MUST_CHECK bool succession_overwrite(struct store *live, struct store *draft, struct error *err);
