/* Where a DID's pending entries stand with their witnesses. */
#pragma once

#include "methods/webvh/witness.h"
#include "ops/site/site.h"
#include "store/dids/dids.h"

/*
 * {did, version_id, threshold, approved, waiting} for the first pending entry that lacks approvals, or JSON
 * null when nothing is pending.
 */
json_t *pending_describe(struct site *site, const struct did_record *record, struct error *err);

/*
 * {witness DID: {first, number, version_id}} for each witness whose proof is still of use: the version to ask
 * it for next, and the number of the first pending entry that it has not approved.
 */
json_t *pending_wanted(struct site *site, const struct did_record *record, struct error *err);

/* The same for a run whose first `served` steps are no longer pending. */
json_t *pending_wanted_in(const struct webvh_run *run, size_t served, const struct webvh_approvals *held);
