/* Whether the operator's `after-change` command is owed a run. It stays owed, across crashes, until one
 * succeeds. */
#pragma once

#include "base/random.h"
#include "ops/change/change.h"

/* Inside a change that marked files. */
MUST_CHECK bool after_change_owe(struct change *change, struct error *err);

/* Leaves "" when nothing is owed, and otherwise a token for the latest change. */
MUST_CHECK bool after_change_owed(struct site *site, char token[UUID_TEXT_SIZE], struct error *err);

/* After a run that began with that token. A change made meanwhile is still owed its own. */
MUST_CHECK bool after_change_settle(struct site *site, const char *token, struct error *err);
