#include "store/dids/signed_for.h"

#include "store/query.h"

bool signed_for_add(struct store *store, const char *scid, const char *owner, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR REPLACE INTO commissions VALUES (?, ?)");
    query_bind_text(&query, scid);
    query_bind_text(&query, owner);
    return query_run(&query, err);
}

bool signed_for_has(struct store *store, const char *scid, const char *owner, bool *has, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT 1 FROM commissions WHERE scid = ? AND owner = ?");
    query_bind_text(&query, scid);
    query_bind_text(&query, owner);
    *has = query_next(&query);
    return *has || query_finish(&query, err);
}
