/* Showing and switching the journal of the site's database. */
#pragma once

#include "ops/site/caller.h"
#include "ops/site/disk.h"

/* Switches the journal, unless `mode` is JOURNAL_BY_DISK. Gives {journal, network_disk}. After a failure the
 * site can only be closed. */
json_t *journal_set(struct site *site, const struct caller *caller, enum journal_mode mode,
                    struct error *err);
