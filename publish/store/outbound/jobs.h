/* The outbound queue. */
#pragma once

#include "store/store.h"

struct job_record {
    const char *kind;
    const char *subject;
    const char *url;
    const char *host;
    const char *detail;
    int64_t due_at;
};

/* Adds a job, or gives the one with that kind, subject and URL this detail and the earlier time. */
MUST_CHECK bool jobs_put(struct store *store, const struct job_record *job, int64_t now, struct error *err);

/* `url` may be NULL, for all. */
MUST_CHECK bool jobs_cancel(struct store *store, const char *kind, const char *subject, const char *url,
                            struct error *err);
MUST_CHECK bool jobs_delete(struct store *store, int64_t id, struct error *err);

/* Rows of {id, kind, subject, url, attempts, queued_at, due_at, failing_since, last_error}. */
json_t *jobs_of(struct store *store, const char *kind, const char *subject, struct error *err);

struct job_filter {
    const char *kind; /* or NULL */
    bool failing;
    int64_t after; /* an id */
    int64_t limit;
};

/* The same rows, by id. */
json_t *jobs_list(struct store *store, const struct job_filter *filter, struct error *err);

/* Such a row with host, detail, asked_at and again_at too, or JSON null. */
json_t *jobs_find(struct store *store, int64_t id, struct error *err);

/*
 * [{id, host, attempts}]: each host's next job, with those that have not failed first. A job counts if it was
 * due by `horizon`, or was ordered since then for at once.
 */
json_t *jobs_next(struct store *store, int64_t now, int64_t horizon, int64_t limit, struct error *err);

/* From here on, an order for this job sets its again_at. */
MUST_CHECK bool jobs_start(struct store *store, int64_t id, struct error *err);

struct job_outcome {
    int64_t due_at;
    int64_t held_until;
    const char *error; /* NULL for a success */
};

MUST_CHECK bool jobs_reschedule(struct store *store, int64_t id, const struct job_outcome *outcome,
                                int64_t now, struct error *err);
MUST_CHECK bool jobs_rest_host(struct store *store, const char *host, int64_t until, int64_t now,
                               struct error *err);

/* Makes a job due, or with id 0 each that has failed, and ends their hosts' rest. */
MUST_CHECK bool jobs_hasten(struct store *store, int64_t id, int64_t now, int64_t *count, struct error *err);

/* {jobs, due, failing, oldest_due_at}, where the time is 0 if nothing is due. */
json_t *jobs_summary(struct store *store, int64_t now, struct error *err);
