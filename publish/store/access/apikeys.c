#include "store/access/apikeys.h"

#include "base/json.h"
#include "store/query.h"

#define SELECT_LIVE \
    "SELECT id, owner, label, created_at, created_by, last_used_at FROM apikeys WHERE NOT revoked"

bool stored_apikeys_insert(struct store *store, const json_t *record, struct bytes hash, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "INSERT INTO apikeys (id, hash, owner, label, created_at, created_by) VALUES (?, ?, ?, ?, ?, ?)");
    query_bind_text(&query, json_member_text(record, "id"));
    query_bind_blob(&query, hash);
    query_bind_text(&query, json_member_text(record, "owner"));
    query_bind_text(&query, json_member_text(record, "label"));
    query_bind_integer(&query, json_member_integer(record, "created_at"));
    query_bind_text(&query, json_member_text(record, "created_by"));
    return query_run(&query, err);
}

json_t *stored_apikeys_find(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_LIVE " AND id = ?");
    query_bind_text(&query, id);
    return query_run_for_row(&query, err);
}

json_t *stored_apikeys_find_by_hash(struct store *store, struct bytes hash, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_LIVE " AND hash = ?");
    query_bind_blob(&query, hash);
    return query_run_for_row(&query, err);
}

json_t *stored_apikeys_list(struct store *store, const char *owner, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, owner ? SELECT_LIVE " AND owner = ? ORDER BY rowid" : SELECT_LIVE " ORDER BY rowid");
    if (owner)
        query_bind_text(&query, owner);
    return query_run_for_rows(&query, err);
}

bool stored_apikeys_use(struct store *store, const char *id, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE apikeys SET last_used_at = ? WHERE id = ? AND NOT revoked");
    query_bind_integer(&query, now);
    query_bind_text(&query, id);
    return query_run(&query, err) &&
           (query_changes(&query) > 0 || fail(err, ERR_UNAUTHENTICATED, "the API key has just been revoked"));
}

bool stored_apikeys_revoke(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "UPDATE apikeys SET revoked = 1 WHERE id = ?");
    query_bind_text(&query, id);
    return query_run(&query, err);
}
