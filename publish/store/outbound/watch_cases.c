#include "store/outbound/watch_cases.h"

#include "store/query.h"

bool stored_alarm_add(struct store *store, const struct stored_alarm *alarm, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO watch_alarms (scid, fingerprint, kind, number, message, source, raised_at,"
               " seen_log, seen_witness) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    query_bind_text(&query, alarm->scid);
    query_bind_text(&query, alarm->fingerprint);
    query_bind_text(&query, alarm->kind);
    query_bind_integer(&query, alarm->number);
    query_bind_text(&query, alarm->message);
    query_bind_text(&query, alarm->source);
    query_bind_integer(&query, alarm->raised_at);
    query_bind_blob(&query, alarm->seen_log);
    query_bind_blob(&query, alarm->seen_witness);
    return query_run(&query, err);
}

json_t *stored_alarm_recall(struct store *store, const char *scid, const char *fingerprint, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT message FROM watch_alarms WHERE scid = ? AND fingerprint = ?");
    query_bind_text(&query, scid);
    query_bind_text(&query, fingerprint);
    json_auto_t *message = query_next(&query) ? json_string(query_text(&query, 0)) : json_null();
    return query_finish(&query, err) ? json_incref(message) : NULL;
}

json_t *stored_alarms_list(struct store *store, const struct alarm_filter *filter, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id, scid, did, kind, number, message, source, raised_at, cleared_at"
                          " FROM watch_alarms JOIN watched USING (scid) WHERE (?1 IS NULL OR scid = ?1)"
                          " AND NOT (?2 AND cleared_at IS NOT NULL) AND NOT (?3 AND announced) AND id > ?4"
                          " ORDER BY id LIMIT ?5");
    query_bind_text(&query, filter->scid);
    query_bind_integer(&query, filter->open_only);
    query_bind_integer(&query, filter->unannounced_only);
    query_bind_integer(&query, filter->after);
    query_bind_integer(&query, filter->limit);
    return query_run_for_rows(&query, err);
}

bool stored_alarm_read_evidence(struct store *store, int64_t id, struct buffer *log, struct buffer *witness,
                                struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT seen_log, seen_witness FROM watch_alarms WHERE id = ?");
    query_bind_integer(&query, id);
    if (query_next(&query)) {
        buffer_add(log, query_blob(&query, 0));
        buffer_add(witness, query_blob(&query, 1));
    }
    return query_finish(&query, err);
}

bool stored_alarm_clear(struct store *store, int64_t id, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE watch_alarms SET cleared_at = ? WHERE id = ?");
    query_bind_integer(&query, now);
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

bool stored_alarm_announce(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE watch_alarms SET announced = 1 WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

bool stored_deletion_add(struct store *store, const char *scid, const char *path, const char *proven_by,
                         int64_t now, bool *is_news, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO watch_deletions (scid, path, proven_by, requested_at) VALUES (?1, ?2, ?3, ?4)"
               " ON CONFLICT DO UPDATE SET proven_by = ?3 WHERE proven_by IS NULL AND ?3 IS NOT NULL");
    query_bind_text(&query, scid);
    query_bind_text(&query, path ? path : "");
    query_bind_text(&query, proven_by);
    query_bind_integer(&query, now);
    return query_run_for_change(&query, is_news, err);
}

json_t *stored_deletions_list(struct store *store, int64_t after, int64_t limit, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id, scid, did, nullif(path, '') AS path, requested_at, proven_by"
                          " FROM watch_deletions JOIN watched USING (scid) WHERE id > ? ORDER BY id LIMIT ?");
    query_bind_integer(&query, after);
    query_bind_integer(&query, limit);
    return query_run_for_rows(&query, err);
}

bool stored_deletion_drop(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM watch_deletions WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}
