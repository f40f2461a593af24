/* A worker's side of the outbound queue: taking a job, and setting down how it went. */
#pragma once

#include "ops/site/site.h"

/* As jobs_next of store/outbound/jobs.h. With `outbound` off, only jobs that have no URL are due. */
json_t *queue_next(struct site *site, int64_t horizon, struct error *err);

/*
 * The job as jobs_find gives it, or JSON null when it has gone or is no longer due. What caused it is by then
 * durable and served.
 */
json_t *queue_take(struct site *site, int64_t id, struct error *err);

struct job_end {
    const struct error *failure; /* NULL for a success */
    int64_t again_in;            /* after a success; 0 when the job is done */
    int64_t give_up_after;       /* as in net/jobs/jobs.h */
    int64_t took;                /* seconds */
};

MUST_CHECK bool queue_settle(struct site *site, int64_t id, const struct job_end *end, struct error *err);

/* Seconds until the next try, after so many failures in a row. It varies, so that retries drift apart. */
int64_t queue_back_off(int64_t failures);
