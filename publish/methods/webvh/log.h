/* A did:webvh log file, cut into entries (checks 1 and 2). */
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "base/limits.h"

/* AUTO(webvh_log_free) struct webvh_log log = { 0 }; */
struct webvh_log {
    struct bytes *lines; /* one entry each, with no line break; views of the input or of the buffers below */
    size_t count;
    struct buffer storage;
    struct buffer compacted;
};

/*
 * Takes a log as people save it: a byte-order mark, UTF-16, CRLF, blank lines, indented entries or a JSON
 * array of entries. An entry that was on one line keeps its bytes; one that was spread over several loses the
 * white space between its tokens. Entries are not parsed here, so this is cheap on a long log. `input` must
 * outlive the log. Fails with ERR_LOG_INVALID, or ERR_TOO_LARGE past a limit; the entries that were cut
 * before the fault stay in `log`.
 */
MUST_CHECK bool webvh_log_read(struct bytes input, const struct limits *limits, struct webvh_log *log,
                               struct error *err);
void webvh_log_free(struct webvh_log *log);
