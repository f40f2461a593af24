#include "store/dids/sample.h"

#include "store/query.h"

json_t *sample_dids(struct store *store, int64_t count, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "WITH recent AS (SELECT id FROM dids WHERE served_count > 0"
               " ORDER BY updated_at DESC, id DESC LIMIT (?1 + 1) / 2)"
               " SELECT id FROM dids WHERE served_count > 0 ORDER BY id IN recent DESC, random() LIMIT ?1");
    query_bind_integer(&query, count);
    json_auto_t *rows = json_array();
    while (query_next(&query))
        json_array_append_new(rows, json_pack("{s:I}", "id", (json_int_t)query_integer(&query, 0)));
    return query_finish(&query, err) ? json_incref(rows) : NULL;
}
