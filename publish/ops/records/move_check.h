/* Finding a move that was never finished. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"

/*
 * ERR_CONFLICT, with the cure, when only one end of a move within the site has the log. Whether another site
 * has it cannot be seen from here, so such a move is named in `warnings`, which may be NULL.
 */
MUST_CHECK bool move_check_finished(struct site *site, const struct did_record *record, json_t *warnings,
                                    struct error *err);
