/* Carrying out the marks: making the document root say what the database says. */
#pragma once

#include "ops/site/site.h"

/* A served log, exactly as the database has it, which then need not be read back. `text` may be empty. */
struct ready_log {
    int64_t did_id;
    struct bytes text;
};

bool flush_is_needed(struct site *site);

/* These two are called under the lock, outside a transaction. */

/*
 * Writes and removes a DID's marked files, in order, stopping at the first that fails. It shortens no served
 * log, and a file that someone else has changed is first set aside, with a warning.
 */
MUST_CHECK bool flush_did(struct site *site, int64_t did_id, const struct ready_log *ready, json_t *warnings,
                          struct error *err);

/* Finishes what a crash or a full disk left. One DID that cannot be written holds up no other; `check` names
 * it. */
void flush_leftovers(struct site *site);
