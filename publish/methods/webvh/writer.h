/* Forming and signing did:webvh entries. Nothing here is trusted: what it writes goes through the verifier.
 */
#pragma once

#include "crypto/key.h"
#include "methods/webvh/state.h"

/*
 * Appends the entry that follows `state` to `line`, with no line break. For entry 1, `document` has
 * SCID_PLACEHOLDER wherever the SCID belongs, and `method` and `scid` are added to the parameters. `time` is
 * in whole seconds.
 */
MUST_CHECK bool webvh_write_entry(const struct webvh_state *state, const json_t *parameters,
                                  const json_t *document, int64_t time, const struct private_key *signer,
                                  struct buffer *line, struct error *err);

/* A witness's proof for a version. */
json_t *webvh_write_approval(const char *version_id, int64_t time, const struct private_key *witness,
                             struct error *err);
