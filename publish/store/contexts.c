#include "store/contexts.h"

#include "store/query.h"

#define SELECT_CONTEXT \
    "SELECT number, id, name, did, description, next_key, created_at, updated_at FROM contexts"

json_t *contexts_find(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_CONTEXT " WHERE id = ?");
    query_bind_text(&query, id);
    if (query_next(&query))
        return query_row(&query);
    return query_finish(&query, err) ? json_null() : NULL;
}

bool contexts_set_next_key(struct store *store, const char *id, int64_t next_key, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "UPDATE contexts SET next_key = ? WHERE id = ?");
    query_bind_integer(&query, next_key);
    query_bind_text(&query, id);
    return query_run(&query, err);
}
