/* What the files of `didpress witness` share. */
#pragma once

#include "cli/remote/target.h"

extern const struct command witness_allow, witness_disallow, witness_grants;
extern const struct command witness_register, witness_unregister, witness_registered;
extern const struct command witness_requests, witness_review, witness_approve, witness_refuse;

/* Runs a paged operation to its end, and gives {name: [all the rows]}. `body` is taken over, and may be NULL.
 */
json_t *witness_gather(struct invocation *call, const char *operation, json_t *body, const char *name,
                       struct error *err);
