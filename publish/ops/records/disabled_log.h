/*
 * A disabled DID serves no log, so nothing would show that a database which was put back lacks some of its
 * history. A copy of the log and of its witness file therefore lies in the home while the DID is disabled.
 */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"
#include "store/dids/served.h"

MUST_CHECK bool disabled_log_keep(struct site *site, const struct did_record *record, struct error *err);

/* A copy that cannot be removed does no harm, since the database has all of it. */
void disabled_log_drop(struct site *site, const struct did_record *record);

/* Appends the copy of SERVED_LOG, as an upload takes it, or of SERVED_WITNESS; or nothing if there is none.
 */
MUST_CHECK bool disabled_log_read(struct site *site, const struct did_record *record, enum served_kind kind,
                                  struct buffer *content, struct error *err);

bool disabled_log_exists(struct site *site, const struct did_record *record);
