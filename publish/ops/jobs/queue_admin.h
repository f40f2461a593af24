/* What an admin sees of the outbound queue, and does to it. */
#pragma once

#include "ops/site/caller.h"
#include "store/outbound/jobs.h"

#define QUEUE_PAGE_SIZE 1000

/*
 * {jobs: [{id, kind, subject, url, attempts, queued_at, due_at, failing_since, last_error}], next, outbound},
 * oldest first. A limit of 0 is a whole page. `next` is the `after` of the following page, or null.
 */
json_t *queue_list(struct site *site, const struct caller *caller, const struct job_filter *filter,
                   struct error *err);

/* Makes a job due now, whatever its host asked; with id 0, each job that has failed. {retried}, a count. */
json_t *queue_retry(struct site *site, const struct caller *caller, int64_t id, struct error *err);

/* Gives the job as it was listed. */
json_t *queue_drop(struct site *site, const struct caller *caller, int64_t id, struct error *err);

/* A job's id as it was typed. ERR_INVALID. */
MUST_CHECK bool queue_parse_id(const char *typed, int64_t *id, struct error *err);
