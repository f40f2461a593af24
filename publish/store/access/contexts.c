#include "store/access/contexts.h"

#include "store/query.h"

#define SELECT_CONTEXT \
    "SELECT number, id, name, did, description, next_key, created_at, updated_at FROM contexts"

json_t *contexts_find(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_CONTEXT " WHERE id = ?");
    query_bind_text(&query, id);
    return query_run_for_row(&query, err);
}

bool contexts_set_next_key(struct store *store, const char *id, int64_t next_key, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "UPDATE contexts SET next_key = ? WHERE id = ?");
    query_bind_integer(&query, next_key);
    query_bind_text(&query, id);
    return query_run(&query, err);
}

json_t *contexts_list(struct store *store, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_CONTEXT " ORDER BY id");
    return query_run_for_rows(&query, err);
}

bool contexts_insert(struct store *store, const char *id, const char *name, const char *description,
                     int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "INSERT INTO contexts (id, name, description, created_at, updated_at) VALUES (?1, ?2, ?3, ?4, ?4)");
    query_bind_text(&query, id);
    query_bind_text(&query, name);
    query_bind_text(&query, description);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool contexts_update(struct store *store, const char *id, const char *name, const char *did,
                     const char *description, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE contexts SET name = coalesce(?, name), did = coalesce(?, did),"
                          " description = coalesce(?, description), updated_at = ? WHERE id = ?");
    query_bind_text(&query, name);
    query_bind_text(&query, did);
    query_bind_text(&query, description);
    query_bind_integer(&query, now);
    query_bind_text(&query, id);
    return query_run(&query, err);
}

bool contexts_delete(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM contexts WHERE id = ?");
    query_bind_text(&query, id);
    return query_run(&query, err);
}
