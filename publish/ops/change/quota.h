/* Holding an owner to their quota. Call the checks inside a change, once it has added what it adds. Admins
 * are exempt. */
#pragma once

#include "ops/change/change.h"
#include "store/dids/dids.h"

MUST_CHECK bool quota_check_count(struct change *change, const char *owner, struct error *err);
MUST_CHECK bool quota_check_size(struct change *change, const char *owner, struct error *err);

/* Before adding `more` bytes on the owner's behalf, whoever makes the change. */
MUST_CHECK bool quota_check_room(struct change *change, const char *owner, int64_t more, struct error *err);

/* Saves a record that has changed. Only growth is refused, so an owner who is over can still cut back. */
MUST_CHECK bool quota_save_record(struct change *change, struct did_record *record, struct error *err);

/* {owners: [{owner, label, dids, bytes, max_dids, max_bytes}]}: every owner for an admin, else the caller. */
json_t *quota_list(struct site *site, const struct caller *caller, struct error *err);
