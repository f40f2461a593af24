#include "store/outbound/jobs.h"

#include "store/query.h"

#define FROM_JOBS " FROM jobs LEFT JOIN resting_hosts USING (host)"
#define READY_AT "max(due_at, held_until, coalesce(until, 0))"
#define COLUMNS \
    "id, kind, subject, url, attempts, queued_at, " READY_AT " AS due_at, failing_since, last_error"

bool jobs_put(struct store *store, const struct job_record *job, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO jobs (kind, subject, url, host, detail, due_at, queued_at, asked_at)"
               " VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?7) ON CONFLICT DO UPDATE SET detail = ?5,"
               " due_at = min(due_at, ?6), again_at = min(coalesce(again_at, ?6), ?6), asked_at = ?7");
    query_bind_text(&query, job->kind);
    query_bind_text(&query, job->subject);
    query_bind_text(&query, job->url);
    query_bind_text(&query, job->host);
    query_bind_text(&query, job->detail);
    query_bind_integer(&query, job->due_at);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool jobs_cancel(struct store *store, const char *kind, const char *subject, const char *url,
                 struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "DELETE FROM jobs WHERE kind = ?1 AND subject = ?2 AND (?3 IS NULL OR url = ?3)");
    query_bind_text(&query, kind);
    query_bind_text(&query, subject);
    query_bind_text(&query, url);
    return query_run(&query, err);
}

bool jobs_delete(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM jobs WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

json_t *jobs_of(struct store *store, const char *kind, const char *subject, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT " COLUMNS FROM_JOBS " WHERE kind = ? AND subject = ? ORDER BY id");
    query_bind_text(&query, kind);
    query_bind_text(&query, subject);
    return query_run_for_rows(&query, err);
}

json_t *jobs_list(struct store *store, const struct job_filter *filter, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT " COLUMNS FROM_JOBS " WHERE id > ?1"
                          " AND (?2 IS NULL OR kind = ?2) AND attempts >= ?3 ORDER BY id LIMIT ?4");
    query_bind_integer(&query, filter->after);
    query_bind_text(&query, filter->kind);
    query_bind_integer(&query, filter->failing);
    query_bind_integer(&query, filter->limit);
    return query_run_for_rows(&query, err);
}

json_t *jobs_find(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT " COLUMNS ", host, detail, asked_at, again_at" FROM_JOBS " WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run_for_row(&query, err);
}

json_t *jobs_next(struct store *store, int64_t now, int64_t horizon, int64_t limit, struct error *err)
{
    /* With one min() in a group, SQLite takes the other columns from the row that has it. */
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id, host, attempts, min(((attempts > 0) << 40) + due_at) AS turn" FROM_JOBS
                          " WHERE due_at <= ?1 AND " READY_AT " <= min(?1, max(?2, asked_at))"
                          " GROUP BY host ORDER BY turn, id LIMIT ?3");
    query_bind_integer(&query, now);
    query_bind_integer(&query, horizon);
    query_bind_integer(&query, limit);
    return query_run_for_rows(&query, err);
}

bool jobs_start(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE jobs SET again_at = NULL WHERE id = ? AND again_at IS NOT NULL");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

bool jobs_reschedule(struct store *store, int64_t id, const struct job_outcome *outcome, int64_t now,
                     struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "UPDATE jobs SET due_at = min(?2, coalesce(again_at, ?2)), again_at = NULL, held_until = ?3,"
               " last_error = ?4, attempts = iif(?4 IS NULL, 0, attempts + 1),"
               " failing_since = iif(?4 IS NULL, NULL, coalesce(failing_since, ?5)) WHERE id = ?1");
    query_bind_integer(&query, id);
    query_bind_integer(&query, outcome->due_at);
    query_bind_integer(&query, outcome->held_until);
    query_bind_text(&query, outcome->error);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool jobs_rest_host(struct store *store, const char *host, int64_t until, int64_t now, struct error *err)
{
    AUTO(query_close) struct query sweep = query_open(store, "DELETE FROM resting_hosts WHERE until <= ?");
    query_bind_integer(&sweep, now);
    AUTO(query_close) struct query rest = query_open(
        store, "INSERT INTO resting_hosts VALUES (?1, ?2) ON CONFLICT DO UPDATE SET until = max(until, ?2)");
    query_bind_text(&rest, host);
    query_bind_integer(&rest, until);
    return query_run(&sweep, err) && query_run(&rest, err);
}

#define CHOSEN " WHERE id = ?1 OR (?1 = 0 AND attempts > 0)"

bool jobs_hasten(struct store *store, int64_t id, int64_t now, int64_t *count, struct error *err)
{
    AUTO(query_close) struct query wake =
        query_open(store, "DELETE FROM resting_hosts WHERE host IN (SELECT host FROM jobs" CHOSEN ")");
    query_bind_integer(&wake, id);
    AUTO(query_close) struct query hasten = query_open(
        store,
        "UPDATE jobs SET due_at = min(due_at, ?2), again_at = ?2, asked_at = ?2, held_until = 0" CHOSEN);
    query_bind_integer(&hasten, id);
    query_bind_integer(&hasten, now);
    if (!query_run(&wake, err) || !query_run(&hasten, err))
        return false;
    *count = query_changes(&hasten);
    return true;
}

json_t *jobs_summary(struct store *store, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) AS jobs, count(*) FILTER (WHERE " READY_AT " <= ?1) AS due,"
                          " count(*) FILTER (WHERE attempts > 0) AS failing,"
                          " coalesce(min(" READY_AT ") FILTER (WHERE " READY_AT
                          " <= ?1), 0) AS oldest_due_at" FROM_JOBS);
    query_bind_integer(&query, now);
    json_auto_t *rows = query_run_for_rows(&query, err);
    return json_incref(json_array_get(rows, 0));
}
