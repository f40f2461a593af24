/* A log told version by version, for people. */
#pragma once

#include "methods/webvh/verify.h"

/*
 * Verifies the log, and appends to `versions` one {number, version_id, version_time, did, pending, changes}
 * for each entry, oldest first. Those past the first `served_count` are pending; witness proofs are not
 * looked at. `changes` is what webvh_changes gives. It fails as webvh_verify does, and `versions` then holds
 * the entries before the bad one.
 */
MUST_CHECK bool webvh_history(const struct log_file *log, int64_t served_count,
                              const struct webvh_options *options, json_t *versions, struct error *err);
