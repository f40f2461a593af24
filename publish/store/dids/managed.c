#include "store/dids/managed.h"

#include "base/text.h"
#include "store/query.h"

bool stored_managed_has(struct store *store, int64_t did_id, bool *managed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT 1 FROM managed WHERE did_id = ?");
    query_bind_integer(&query, did_id);
    *managed = query_next(&query);
    return query_finish(&query, err);
}

bool stored_managed_put(struct store *store, int64_t did_id, int64_t sweep_at, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO managed VALUES (?, ?) ON CONFLICT DO UPDATE SET sweep_at = excluded.sweep_at");
    query_bind_integer(&query, did_id);
    query_bind_optional(&query, sweep_at, NEVER);
    return query_run(&query, err);
}

bool stored_managed_delete(struct store *store, int64_t did_id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM managed WHERE did_id = ?");
    query_bind_integer(&query, did_id);
    return query_run(&query, err);
}

bool stored_managed_due(struct store *store, int64_t now, int64_t *did_id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT did_id FROM managed WHERE sweep_at <= ? ORDER BY sweep_at LIMIT 1");
    query_bind_integer(&query, now);
    return query_run_for_integer(&query, did_id, err);
}

bool stored_challenge_find(struct store *store, int64_t did_id, struct stored_challenge *challenge,
                           struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "SELECT challenge, expires_at, restore_id FROM managed_challenges WHERE did_id = ?");
    query_bind_integer(&query, did_id);
    *challenge = (struct stored_challenge){ 0 };
    if (query_next(&query)) {
        text_store(challenge->text, sizeof challenge->text, query_text(&query, 0));
        challenge->expires_at = query_integer(&query, 1);
        challenge->restore_id = query_integer(&query, 2);
    }
    return query_finish(&query, err);
}

bool stored_challenge_put(struct store *store, int64_t did_id, const struct stored_challenge *challenge,
                          struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR REPLACE INTO managed_challenges VALUES (?, ?, ?, ?)");
    query_bind_integer(&query, did_id);
    query_bind_text(&query, challenge->text);
    query_bind_integer(&query, challenge->expires_at);
    query_bind_integer(&query, challenge->restore_id);
    return query_run(&query, err);
}

bool stored_challenge_take(struct store *store, int64_t did_id, const char *text, bool *taken,
                           struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "DELETE FROM managed_challenges WHERE did_id = ? AND challenge = ?");
    query_bind_integer(&query, did_id);
    query_bind_text(&query, text);
    return query_run_for_change(&query, taken, err);
}
