#include "store/outbound/witnesses.h"

#include "store/query.h"

#define WITNESS_COLUMNS                                             \
    "id AS witness_id, 'did:key:' || id AS did, label, created_at," \
    " (SELECT count(*) FROM witness_versions WHERE witness = id AND signed_at IS NOT NULL) AS proofs_signed"
#define GRANT_IS_LIKE "witness = ?1 AND (?2 IS NULL OR scid = ?2) AND (?3 IS NULL OR asker = ?3)"

bool witnesses_insert(struct store *store, const char *id, const char *label, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO witnesses (id, label, created_at) VALUES (?, ?, ?)");
    query_bind_text(&query, id);
    query_bind_text(&query, label);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

json_t *witnesses_find(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT " WITNESS_COLUMNS " FROM witnesses WHERE id = ?");
    query_bind_text(&query, id);
    return query_run_for_row(&query, err);
}

json_t *witnesses_list(struct store *store, struct witness_page page, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT rowid AS place, " WITNESS_COLUMNS
                          " FROM witnesses WHERE rowid > ? ORDER BY rowid LIMIT ?");
    query_bind_integer(&query, page.after);
    query_bind_integer(&query, page.limit);
    return query_run_for_rows(&query, err);
}

bool witnesses_delete(struct store *store, const char *id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM witnesses WHERE id = ?");
    query_bind_text(&query, id);
    return query_run(&query, err);
}

static struct query open_on_grant(struct store *store, const char *sql, struct witness_grant grant)
{
    struct query query = query_open(store, sql);
    query_bind_text(&query, grant.witness);
    query_bind_text(&query, grant.scid);
    query_bind_text(&query, grant.asker);
    return query;
}

bool witness_grants_insert(struct store *store, struct witness_grant grant, const char *did, int64_t now,
                           struct error *err)
{
    AUTO(query_close) struct query query = open_on_grant(
        store,
        "INSERT INTO witness_grants (witness, scid, asker, did, created_at) VALUES (?, ?, ?, ?, ?)"
        " ON CONFLICT (witness, scid, asker) DO UPDATE SET did = excluded.did",
        grant);
    query_bind_text(&query, did);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

json_t *witness_grants_list(struct store *store, struct witness_grant like, struct witness_page page,
                            struct error *err)
{
#define SELECT_GRANTS                                                                         \
    "SELECT id AS place, witness AS witness_id, scid, did, asker, created_at, version_id AS " \
    "signed_version_id"                                                                       \
    " FROM witness_grants LEFT JOIN witness_heads USING (witness, scid) WHERE " GRANT_IS_LIKE

    /* The first form is the one that every request for a proof runs, and it can use the index. */
    AUTO(query_close) struct query query =
        open_on_grant(store,
                      like.scid ? SELECT_GRANTS " AND scid = ?2 AND id > ?4 ORDER BY id LIMIT ?5"
                                : SELECT_GRANTS " AND id > ?4 ORDER BY id LIMIT ?5",
                      like);
    query_bind_integer(&query, page.after);
    query_bind_integer(&query, page.limit);
    return query_run_for_rows(&query, err);
}

json_t *witness_grants_delete(struct store *store, struct witness_grant like, struct error *err)
{
    AUTO(query_close) struct query query =
        open_on_grant(store, "DELETE FROM witness_grants WHERE " GRANT_IS_LIKE " RETURNING asker", like);
    return query_run_for_rows(&query, err);
}

bool witness_grants_name(struct store *store, const char *asker, bool *named, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT EXISTS (SELECT 1 FROM witness_grants WHERE asker = ?)");
    query_bind_text(&query, asker);
    int64_t exists = 0;
    bool done = query_run_for_integer(&query, &exists, err);
    *named = exists != 0;
    return done;
}
