/* Text as people really save it. Everything that a user hands us passes through here first. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/*
 * Leaves UTF-8 with no byte-order mark in *text: a view of `raw` where possible, else of `storage`, into
 * which UTF-16 and UTF-32 are decoded. `what` names the input in a refusal ("the log"), which is ERR_INVALID
 * and says so when the input is empty, in a legacy code page, an HTML page or a compressed file.
 */
MUST_CHECK bool input_decode(struct bytes raw, const char *what, struct buffer *storage, struct bytes *text,
                             struct error *err);

/* input_decode, then json_read_signed. */
json_t *input_read_json(struct bytes raw, const char *what, int64_t max_depth, struct error *err);

/* A word that was typed or pasted, without the spaces, no-break spaces and zero-width marks around it. */
__attribute__((returns_nonnull)) char *input_trim(const char *typed);
