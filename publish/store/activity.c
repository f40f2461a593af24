#include "store/activity.h"

#include "store/query.h"

bool activity_read(struct store *store, int64_t *last_at, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT last_at FROM activity");
    return query_run_for_integer(&query, last_at, err);
}

bool activity_write(struct store *store, int64_t last_at, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "UPDATE activity SET last_at = ?");
    query_bind_integer(&query, last_at);
    return query_run(&query, err);
}
