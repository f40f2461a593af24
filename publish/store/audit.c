#include "store/audit.h"

#include "store/query.h"

bool audit_insert(struct store *store, const struct audit_record *record, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO audit (time, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)");
    query_bind_integer(&query, record->time);
    query_bind_text(&query, record->actor);
    query_bind_text(&query, record->action);
    query_bind_text(&query, record->subject);
    query_bind_text(&query, record->detail);
    return query_run(&query, err);
}

bool audit_insert_expiries(struct store *store, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO audit (time, actor, action, subject, detail)"
                          " SELECT ?1, 'site', 'expire', path, owner FROM dids WHERE expires_at < ?1");
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

/*
 * `lead` repeats one condition in a form that an index can serve. The '+' keeps SQLite from going by time,
 * which would sort the whole span again for each page.
 */
#define SELECT_BY(lead)                                                                    \
    "SELECT id, time AS created_at, actor, action, subject, detail FROM audit WHERE " lead \
    " AND (?1 IS NULL OR subject = ?1 COLLATE NOCASE) AND (?2 IS NULL OR actor = ?2)"      \
    " AND (?3 IS NULL OR action = ?3) AND +time >= ?4 AND +time < ?5 AND id < ?6 ORDER BY id DESC LIMIT ?7"

json_t *audit_select(struct store *store, const struct audit_filter *filter, struct error *err)
{
    const char *sql = filter->subject ? SELECT_BY("subject = ?1 COLLATE NOCASE")
                      : filter->actor ? SELECT_BY("actor = ?2")
                                      : SELECT_BY("TRUE");
    AUTO(query_close) struct query query = query_open(store, sql);
    query_bind_text(&query, filter->subject);
    query_bind_text(&query, filter->actor);
    query_bind_text(&query, filter->action);
    query_bind_integer(&query, filter->since);
    query_bind_integer(&query, filter->until);
    query_bind_integer(&query, filter->before);
    query_bind_integer(&query, filter->limit);
    return query_run_for_rows(&query, err);
}

/* The newest record stays, or SQLite would give its id to the next one. */
bool audit_expire_logins(struct store *store, int64_t time, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "DELETE FROM audit WHERE id IN (SELECT id FROM audit WHERE action IN ('login', 'refresh')"
               " AND time < ? AND +id < (SELECT max(id) FROM audit) LIMIT 50000)");
    query_bind_integer(&query, time);
    return query_run(&query, err);
}
