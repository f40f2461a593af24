#include "store/dids/suspensions.h"

#include "store/query.h"

bool suspensions_add(struct store *store, const char *path, const char *scid, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "REPLACE INTO suspensions VALUES (?, ?)");
    query_bind_text(&query, path);
    query_bind_text(&query, scid);
    return query_run(&query, err);
}

bool suspensions_delete(struct store *store, const char *path, bool *existed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM suspensions WHERE path = ?");
    query_bind_text(&query, path);
    return query_run_for_change(&query, existed, err);
}

bool suspensions_has(struct store *store, const char *path, bool *has, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT 1 FROM suspensions WHERE path = ?");
    query_bind_text(&query, path);
    *has = query_next(&query);
    return query_finish(&query, err);
}

json_t *suspensions_find_elsewhere(struct store *store, const char *scid, const char *path, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT path FROM suspensions WHERE scid = ? AND path <> ?");
    query_bind_text(&query, scid);
    query_bind_text(&query, path);
    return query_run_for_row(&query, err);
}
