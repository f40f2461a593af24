/* A log file of any method, cut into entries. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "base/limits.h"

/* AUTO(log_file_free) struct log_file log = { 0 }; */
struct log_file {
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
MUST_CHECK bool log_file_cut(struct bytes input, const struct limits *limits, struct log_file *log,
                             struct error *err);
void log_file_free(struct log_file *log);

MUST_CHECK bool log_file_check_entry_size(struct bytes line, int64_t number, const struct limits *limits,
                                          struct error *err);
