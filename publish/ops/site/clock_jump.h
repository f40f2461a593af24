/*
 * Doubting a clock that is far ahead of the site's last activity. An entry that is dated in the future breaks
 * its log until then, and cannot be taken back. A wrong clock looks just like a long rest, so someone is
 * asked.
 */
#pragma once

#include "ops/site/site.h"

/* Before the site publishes an entry that it has dated. In doubt it asks site->clock_witness; ERR_CONFLICT
 * with none. */
MUST_CHECK bool clock_jump_check(struct site *site, struct error *err);

/* Inside every change: notes that the site is in use, unless the clock is in doubt. */
MUST_CHECK bool clock_jump_note_activity(struct site *site, int64_t now, struct error *err);
