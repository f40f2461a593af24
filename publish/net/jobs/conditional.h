/* Fetching a stranger's file that may have been fetched before (RFC 9110, section 13). */
#pragma once

#include "net/jobs/jobs.h"

/* AUTO(conditional_free) struct conditional file = { .url = …, .max_bytes = …, .timeout = … }; */
struct conditional {
    const char *url;
    int64_t max_bytes;
    int64_t timeout;

    struct fetch_reply reply; /* its status is 0 when none came */
    json_t *mark;             /* to give as `known` next time */
    bool unchanged;           /* by the host's word, or by the bytes */
};

void conditional_free(struct conditional *file);

/*
 * True for a 200, and for a 304 to a request that had a condition. `known` is an earlier mark; with NULL, or
 * one of another URL, the whole file is asked for.
 */
MUST_CHECK bool conditional_fetch(const struct site *site, struct conditional *file, const json_t *known,
                                  struct error *err);
