/* Where a DID's pending entries stand with their witnesses. */
#pragma once

#include "methods/webvh/state.h"
#include "ops/site.h"
#include "store/dids.h"

/*
 * {version_id, threshold, approved, waiting} for the first pending entry that lacks approvals, or JSON null
 * when nothing is pending. `served` is the state after the served entries.
 */
json_t *pending_describe(struct site *site, const struct did_record *record, const struct webvh_state *served,
                         struct error *err);
