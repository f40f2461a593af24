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
    AUTO(query_close) struct query query =
        query_open(store, "SELECT integrity_check, application_id"
                          " FROM pragma_integrity_check(1), pragma_application_id");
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

bool succession_take_messages(struct store *draft, struct error *err)
{
    return store_execute(draft, "INSERT OR IGNORE INTO main.messages SELECT * FROM displaced.messages", err);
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
    if (status != SQLITE_DONE)
        return store_fail(live, err);
    store_checkpoint(live);
    return true;
}
