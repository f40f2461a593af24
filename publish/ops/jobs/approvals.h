/*
 * Collecting the approvals of pending entries. There is one job for each path and registered witness, and it
 * asks for whatever is wanted when it runs. None of this checks a caller's rights.
 */
#pragma once

#include "ops/change/change.h"
#include "store/dids/dids.h"

#define JOB_ASK_WITNESS "ask-witness"

/* Where a contact of ops/witness/contacts.h takes requests, which is the URL of its jobs. NULL for a witness
 * of this site: those share one job for a path, which dials nothing. */
char *approvals_url(const struct site *site, const json_t *contact);

/*
 * Sorts the witnesses that pending_wanted gave into two lists of `result`: `asking` and `unregistered`.
 * Nobody is asked while the DID is disabled.
 */
MUST_CHECK bool approvals_foretell(struct site *site, const struct did_record *record, json_t *wanted,
                                   json_t *result, struct error *err);

/* Inside a change: queues a job for each witness of such an `asking`. */
MUST_CHECK bool approvals_queue(struct change *change, const struct did_record *record, const json_t *asking,
                                struct error *err);

/* Both, for the entries as they are stored; with `witness`, for that one alone. Gives `asking`. */
json_t *approvals_resume(struct change *change, const struct did_record *record, const char *witness,
                         struct error *err);

/* Inside a change, when the record's entries have stopped waiting. */
MUST_CHECK bool approvals_cancel(struct change *change, const struct did_record *record, struct error *err);

/*
 * Adds to what pending_describe gave `witnesses`: [{did, state, url?, label?, last_error?, due_at?}], one for
 * each that has yet to approve. `state` is "unregistered", "paused", "queued", "deciding" or "failing".
 */
MUST_CHECK bool approvals_describe(struct site *site, const struct did_record *record, json_t *pending,
                                   struct error *err);
