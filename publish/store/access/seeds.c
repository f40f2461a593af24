#include "store/access/seeds.h"

#include <inttypes.h>

#include "store/query.h"

static bool retire_active(struct store *store, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE seeds SET retired_at = ? WHERE retired_at IS NULL");
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool seeds_insert(struct store *store, const struct seed_record *seed, struct bytes sealed_phrase,
                  struct bytes sealed_seed, struct error *err)
{
    if (!seed->retired && !retire_active(store, seed->created_at, err))
        return false;
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO seeds (id, sealed_phrase, sealed_seed, created_at, retired_at, phrase_known)"
               " VALUES (?1, ?2, ?3, ?4, CASE WHEN ?5 THEN ?4 END, ?6)");
    query_bind_integer(&query, seed->id);
    query_bind_blob(&query, sealed_phrase);
    query_bind_blob(&query, sealed_seed);
    query_bind_integer(&query, seed->created_at);
    query_bind_integer(&query, seed->retired);
    query_bind_integer(&query, seed->phrase_known);
    return query_run(&query, err);
}

static bool read_sealed(struct query *query, int64_t id, struct buffer *sealed, struct error *err)
{
    query_bind_integer(query, id);
    if (!query_next(query))
        return query_finish(query, err) && fail(err, ERR_NOT_FOUND, "the site has no seed %" PRId64, id);
    buffer_add(sealed, query_blob(query, 0));
    return true;
}

bool seeds_read(struct store *store, int64_t id, struct buffer *sealed_seed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT sealed_seed FROM seeds WHERE id = ?");
    return read_sealed(&query, id, sealed_seed, err);
}

bool seeds_read_phrase(struct store *store, int64_t id, struct buffer *sealed_phrase, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT sealed_phrase FROM seeds WHERE id = ?");
    return read_sealed(&query, id, sealed_phrase, err);
}

json_t *seeds_list(struct store *store, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id, created_at, retired_at, phrase_known FROM seeds ORDER BY id");
    return query_run_for_rows(&query, err);
}

bool seeds_count(struct store *store, int64_t *count, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT count(*) FROM seeds");
    return query_run_for_integer(&query, count, err);
}

bool seeds_active(struct store *store, int64_t *id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id FROM seeds WHERE retired_at IS NULL ORDER BY id DESC LIMIT 1");
    return query_run_for_integer(&query, id, err);
}

bool seeds_last_known(struct store *store, int64_t *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "SELECT id FROM seeds WHERE phrase_known ORDER BY retired_at DESC NULLS FIRST, id DESC LIMIT 1");
    return query_run_for_integer(&query, id, err);
}

bool seeds_mark_known(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE seeds SET phrase_known = 1 WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}
