/*
 * Reading each line of a log once, while a server appends to it and something else rotates it, by renaming or
 * by copying and truncating. Compressed files are not read.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "base/limits.h"

#define LOG_BATCH_BYTES MIB

/* AUTO(log_batch_free) struct log_batch batch = { 0 }; */
struct log_batch {
    struct bytes lines; /* whole ones, each with its line feed */
    json_t *position;   /* to go on from once these are dealt with */
    bool more;          /* whether more may be waiting already */
    struct buffer storage;
};

void log_batch_free(struct log_batch *batch);

/*
 * Reads up to LOG_BATCH_BYTES of what is new since `position`, which is {} at first, from the log at the full
 * path `path` or from one of its rotated files. A log that is missing is an empty one.
 */
MUST_CHECK bool log_follow(const char *path, const json_t *position, int64_t now, struct log_batch *batch,
                           struct error *err);

/*
 * Whether there is a log to follow: a readable file, or a rotated one while the server has yet to make the
 * next. `start` is replaced by the first bytes of the former.
 */
bool log_peek(const char *path, struct buffer *start);
