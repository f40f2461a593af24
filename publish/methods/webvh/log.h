/* A did:webvh log file, cut into entries (checks 1 and 2). */
#pragma once

#include "methods/log_file.h"

/* log_file_cut, and then webvh_log_check_kind. */
MUST_CHECK bool webvh_log_read(struct bytes input, const struct limits *limits, struct log_file *log,
                               struct error *err);

/* Names a file of another kind, before a caller compares it with a stored log and takes it for a fork. */
MUST_CHECK bool webvh_log_check_kind(const struct log_file *log, const struct limits *limits,
                                     struct error *err);
