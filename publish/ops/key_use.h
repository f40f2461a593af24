/* What the operations on contexts need to know and do about keys. */
#pragma once

#include "ops/change.h"

/* The ids of a context's keys, in byte order. */
json_t *key_use_ids_in_context(struct site *site, const char *context, struct error *err);

/* Inside a change: deletes their records. ERR_CONFLICT, with the cure, when a DID still depends on one. */
MUST_CHECK bool key_use_delete_context(struct change *change, const char *context, struct error *err);
