#include "store/access/external_callers.h"

#include "base/text.h"
#include "store/query.h"

#define EXPECTED "SELECT did FROM access UNION ALL SELECT asker FROM witness_grants"

void external_copy_free(struct external_copy *copy)
{
    text_free(&copy->document);
    text_free(&copy->version_id);
    *copy = (struct external_copy){ 0 };
}

bool stored_external_callers_find(struct store *store, const char *did, struct external_copy *copy,
                                  struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "SELECT document, version_id, fetched_at, rotations FROM foreign_callers WHERE did = ?");
    query_bind_text(&query, did);
    external_copy_free(copy);
    if (query_next(&query)) {
        copy->document = text_copy(query_text(&query, 0));
        copy->version_id = text_copy(query_text(&query, 1));
        copy->fetched_at = query_integer(&query, 2);
        copy->rotations = query_integer(&query, 3);
    }
    return query_finish(&query, err);
}

bool stored_external_callers_put(struct store *store, const char *did, const struct external_copy *copy,
                                 struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR REPLACE INTO foreign_callers VALUES (?, ?, ?, ?, ?)");
    query_bind_text(&query, did);
    query_bind_text(&query, copy->version_id);
    query_bind_integer(&query, copy->fetched_at);
    query_bind_integer(&query, copy->rotations);
    query_bind_text(&query, copy->document);
    return query_run(&query, err);
}

bool stored_external_callers_delete(struct store *store, const char *did, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM foreign_callers WHERE did = ?");
    query_bind_text(&query, did);
    return query_run(&query, err);
}

bool stored_external_callers_is_expected(struct store *store, const char *did, bool *expected,
                                         struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT 1 FROM (" EXPECTED ") WHERE did = ?");
    query_bind_text(&query, did);
    *expected = query_next(&query);
    return query_finish(&query, err);
}

json_t *stored_external_callers_candidates(struct store *store, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT did FROM (" EXPECTED
                          ") WHERE did GLOB 'did:web*' UNION SELECT did FROM foreign_callers");
    return query_run_for_rows(&query, err);
}
