/* Work that dials out. The endpoint only queues it, and `didpress work` does it. */
#pragma once

#include "ops/change/change.h"

/* A job is known by its kind, subject and URL. */
struct job_order {
    const char *kind;    /* a row of net/jobs/jobs.c */
    const char *subject; /* a path, an SCID or a DID, as the kind has it */
    const char *url; /* where it dials; jobs for one host run in turn. With NULL it runs even while `outbound`
                        is off */
    const json_t *detail; /* may be NULL; it holds no secret */
    int64_t not_before;   /* 0 for at once */
};

/*
 * Inside a change. A job that is already queued takes the new detail and the earlier time, and one that is
 * running will run once more. A host's Retry-After still holds.
 */
MUST_CHECK bool queue_add(struct change *change, const struct job_order *order, struct error *err);

/* Inside a change: drops a subject's jobs of one kind, or with `url` only that one. */
MUST_CHECK bool queue_cancel(struct change *change, const char *kind, const char *subject, const char *url,
                             struct error *err);

/* [{id, kind, subject, url, attempts, queued_at, due_at, last_error?}] of one kind and subject. */
json_t *queue_jobs_of(struct site *site, const char *kind, const char *subject, struct error *err);
