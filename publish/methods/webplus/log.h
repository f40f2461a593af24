/* A whole history of a did:webplus: its documents, oldest first. Failures name the version. */
#pragma once

#include "methods/log_file.h"
#include "methods/webplus/version.h"

/*
 * A draft document is served with the white space that it came with, which log_file_cut would drop. So where
 * such documents are gathered, each follows this separator (RFC 7464), and webplus_log_read keeps their
 * bytes.
 */
#define WEBPLUS_SEPARATOR '\x1e'

/* log_file_cut, or such a sequence. */
MUST_CHECK bool webplus_log_read(struct bytes input, const struct limits *limits, struct log_file *log,
                                 struct error *err);

/* Whether a log that was cut is of this method. */
bool webplus_log_fits(const struct log_file *log);

struct webplus_options {
    struct limits limits;
    bool strict;      /* refuse what would be a warning */
    json_t *warnings; /* may be NULL */

    /* May be NULL. Sees each version that verified, and the one before. */
    void (*visit)(void *context, const struct webplus_version *version,
                  const struct webplus_version *previous);
    void *context;
};

/* Verifies `count` documents that follow `head`, which is empty before the root, and moves it to the last
 * that is valid. */
MUST_CHECK bool webplus_log_extend(struct webplus_version *head, const struct bytes *documents, size_t count,
                                   const struct webplus_options *options, struct error *err);
