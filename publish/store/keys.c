#include "store/keys.h"

#include <inttypes.h>

#include "store/query.h"

bool seeds_insert(struct store *store, int64_t id, struct bytes sealed_phrase, struct bytes sealed_seed,
                  int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO seeds (id, sealed_phrase, sealed_seed, created_at) VALUES (?, ?, ?, ?)");
    query_bind_integer(&query, id);
    query_bind_blob(&query, sealed_phrase);
    query_bind_blob(&query, sealed_seed);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool seeds_read(struct store *store, int64_t id, struct buffer *sealed_seed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT sealed_seed FROM seeds WHERE id = ?");
    query_bind_integer(&query, id);
    if (!query_next(&query))
        return query_finish(&query, err) && fail(err, ERR_NOT_FOUND, "the site has no seed %" PRId64, id);
    buffer_add(sealed_seed, query_blob(&query, 0));
    return true;
}

bool keys_insert(struct store *store, const struct key_record *key, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "INSERT OR IGNORE INTO keys (id, seed, path, type, public_key, label, created_at)"
        " SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 WHERE NOT EXISTS (SELECT 1 FROM keys WHERE public_key = ?5)");
    query_bind_text(&query, key->id);
    query_bind_integer(&query, key->seed);
    query_bind_text(&query, key->path);
    query_bind_text(&query, key->type);
    query_bind_text(&query, key->public_key);
    query_bind_text(&query, key->label);
    query_bind_integer(&query, key->created_at);
    return query_run(&query, err);
}
