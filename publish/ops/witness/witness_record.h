/* What the operations of ops/witness/witnessing.h share. */
#pragma once

#include "ops/change/change.h"
#include "store/outbound/witnesses.h"

/* The witness that an id or a did:key names, as typed. ERR_NOT_FOUND. */
json_t *witness_record_find(struct site *site, const char *typed, struct error *err);

/* The same for an admin's body, by its witness_id. */
json_t *witness_record_of_body(struct site *site, const struct caller *caller, const json_t *body,
                               struct error *err);

MUST_CHECK bool witness_record_key(struct site *site, const char *id, struct private_key *key,
                                   struct error *err);

/* Inside a change: removes grants, and ends the logins of askers who are left with no right. Gives [DID]. */
json_t *witness_record_withdraw(struct change *change, struct witness_grant like, struct error *err);

/* For admins: reads `after` and `limit`. The page is one row longer, which shows whether more follow. */
MUST_CHECK bool witness_page_read(const struct caller *caller, const json_t *body, struct witness_page *page,
                                  struct error *err);

/* Takes over `rows`, which may be NULL, and gives {name: rows, next}. */
json_t *witness_page_give(const char *name, json_t *rows, struct witness_page page);
