#include "store/succession.h"

#include "base/text.h"
#include "store/connection.h"
#include "store/query.h"

static bool is_damage(int status)
{
    return (status & 0xff) == SQLITE_CORRUPT || (status & 0xff) == SQLITE_NOTADB;
}

bool succession_is_wreck(const char *path, bool *wreck, struct error *err)
{
    AUTO(store_close) struct store *store = store_connect(path, err);
    if (!store)
        return false;
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);

    /* With no limit given, since newer releases of SQLite take one here for the name of a table. */
    AUTO(query_close) struct query query =
        query_open(store, "SELECT integrity_check, application_id"
                          " FROM pragma_integrity_check, pragma_application_id");
    if (query_next(&query)) {
        *wreck = !text_equal(query_text(&query, 0), "ok") || query_integer(&query, 1) != APPLICATION_ID;
        return true;
    }
    *wreck = is_damage(sqlite3_errcode(store->db));
    return *wreck || store_fail(store, err);
}

bool succession_begin(struct store *draft, struct error *err)
{
    return store_execute(draft,
                         "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; DELETE FROM sessions", err);
}

bool succession_attach(struct store *draft, const char *path, struct error *err)
{
    AUTO(query_close) struct query query = query_open(draft, "ATTACH ? AS displaced");
    query_bind_text(&query, path);
    return query_run(&query, err);
}

/* The marks are those of enum served_mark, and the names belong to an id that no DID will have. */
bool succession_take_names(struct store *draft, struct error *err)
{
    return store_execute(draft,
                         "DELETE FROM main.served;"
                         "INSERT INTO main.served (name, did_id, kind, source, mark, stamp)"
                         " SELECT name, 1 << 62, kind, source, max(mark, 2), stamp FROM displaced.served",
                         err);
}

bool succession_take_audit(struct store *draft, struct error *err)
{
    return store_execute(draft,
                         "INSERT INTO main.audit (time, actor, action, subject, detail)"
                         " SELECT time, actor, action, subject, detail FROM displaced.audit AS theirs"
                         " WHERE NOT EXISTS (SELECT 1 FROM main.audit AS ours INDEXED BY audit_by_time"
                         "  WHERE (ours.time, ours.actor, ours.action, ours.subject, ours.detail)"
                         "  IS (theirs.time, theirs.actor, theirs.action, theirs.subject, theirs.detail))"
                         " ORDER BY id",
                         err);
}

bool succession_take_revoked_apikeys(struct store *draft, struct error *err)
{
    return store_execute(
        draft, "INSERT OR REPLACE INTO main.apikeys SELECT * FROM displaced.apikeys WHERE revoked", err);
}

bool succession_take_messages(struct store *draft, struct error *err)
{
    return store_execute(draft, "INSERT OR IGNORE INTO main.messages SELECT * FROM displaced.messages", err);
}

/* A deleted context left no counter, but the audit record has its keys' paths. One past 2^30 was not counted
 * out. */
static bool pass_paths_of_deleted_contexts(struct store *draft, struct error *err)
{
    return store_execute(
        draft,
        "WITH gone (number, base) AS (SELECT number, 'm/26''/2''/' || number || '''/' FROM main.contexts"
        "  WHERE number NOT IN (SELECT number FROM displaced.contexts)),"
        " used (number, step) AS (SELECT number, CAST(substr(detail, length(base) + 1) AS INTEGER)"
        "  FROM gone CROSS JOIN displaced.audit WHERE action = 'create-key' AND instr(detail, base) = 1)"
        " UPDATE main.contexts AS ours SET next_key = max(next_key, coalesce((SELECT max(step) + 1 FROM used"
        "  WHERE used.number = ours.number AND step < 1 << 30), 0)) WHERE number IN (SELECT number FROM "
        "gone)",
        err);
}

bool succession_take_contexts(struct store *draft, struct error *err)
{
    return pass_paths_of_deleted_contexts(draft, err) &&
           store_execute(draft,
                         "INSERT OR IGNORE INTO main.contexts SELECT * FROM displaced.contexts;"
                         "UPDATE main.contexts AS ours SET next_key = max(next_key,"
                         " coalesce((SELECT next_key FROM displaced.contexts AS theirs WHERE theirs.number = "
                         "ours.number), 0));"
                         "UPDATE main.sqlite_sequence SET seq = max(seq,"
                         " coalesce((SELECT seq FROM displaced.sqlite_sequence WHERE name = 'contexts'), 0)) "
                         "WHERE name = 'contexts'",
                         err);
}

static bool take_revocations(struct store *draft, int64_t their_seed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        draft, "UPDATE main.keys SET revoked = 1 WHERE NOT revoked"
               " AND public_key IN (SELECT public_key FROM displaced.keys WHERE revoked AND seed = ?)");
    query_bind_integer(&query, their_seed);
    return query_run(&query, err);
}

/* A key whose id is taken goes by its public key, and one whose context did not come along has none. */
bool succession_take_keys(struct store *draft, int64_t their_seed, int64_t our_seed, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        draft, "INSERT INTO main.keys (id, scid, seed, path, type, public_key, label, created_at, "
               "updated_at, revoked, context)"
               " SELECT iif(id IN (SELECT id FROM main.keys), public_key, id), scid, ?2, path, type, "
               "public_key, label,"
               "  created_at, updated_at, revoked, (SELECT id FROM main.contexts JOIN displaced.contexts"
               "   USING (number, id) WHERE id = theirs.context)"
               " FROM displaced.keys AS theirs WHERE seed = ?1"
               " AND NOT EXISTS (SELECT 1 FROM main.keys AS ours WHERE ours.public_key = theirs.public_key)");
    query_bind_integer(&query, their_seed);
    query_bind_integer(&query, our_seed);
    return query_run(&query, err) && take_revocations(draft, their_seed, err);
}

bool succession_seed_is_used(struct store *draft, int64_t seed, const char *own_did, bool *used,
                             struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        draft, "SELECT EXISTS (SELECT 1 FROM displaced.keys WHERE seed = ? AND instr(id, ? || '#') <> 1)");
    query_bind_integer(&query, seed);
    query_bind_text(&query, own_did);
    int64_t exists = 0;
    bool done = query_run_for_integer(&query, &exists, err);
    *used = exists != 0;
    return done;
}

json_t *succession_deleted(struct store *draft, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        draft, "SELECT path, scid, owner, version_id FROM displaced.tombstones AS stone WHERE NOT EXISTS"
               " (SELECT 1 FROM displaced.dids WHERE path = stone.path AND scid = stone.scid)");
    return query_run_for_rows(&query, err);
}

json_t *succession_regained_access(struct store *draft, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(draft, "SELECT did, role FROM (SELECT did, role, contexts FROM main.access"
                          " EXCEPT SELECT did, role, contexts FROM displaced.access)");
    return query_run_for_rows(&query, err);
}

bool succession_overwrite(struct store *live, struct store *draft, struct error *err)
{
    if (!store_execute(live, "PRAGMA synchronous = EXTRA", err))
        return false;
    live->unsynced = false;
    sqlite3_backup *copy = sqlite3_backup_init(live->db, "main", draft->db, "main");
    if (!copy)
        return store_fail(live, err);
    int status = sqlite3_backup_step(copy, -1);
    sqlite3_backup_finish(copy);

    /* These two are not passed on to the connection. */
    if (status == SQLITE_BUSY || status == SQLITE_LOCKED)
        return fail(err, ERR_BUSY, "another program is writing to the database; try again");
    if (status != SQLITE_DONE)
        return store_fail(live, err);
    store_checkpoint(live);
    return true;
}
