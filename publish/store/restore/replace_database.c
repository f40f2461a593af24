#include "store/restore/replace_database.h"

#include "base/text.h"
#include "store/connection.h"
#include "store/query.h"

static bool is_damage(int status)
{
    return (status & 0xff) == SQLITE_CORRUPT || (status & 0xff) == SQLITE_NOTADB;
}

bool replace_database_is_damaged(const char *path, bool *wreck, struct error *err)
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

bool replace_database_begin(struct store *draft, struct error *err)
{
    return store_execute(draft, "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY", err);
}

bool replace_database_attach(struct store *draft, const char *path, struct error *err)
{
    AUTO(query_close) struct query query = query_open(draft, "ATTACH ? AS displaced");
    query_bind_text(&query, path);
    return query_run(&query, err);
}

bool replace_database_overwrite(struct store *live, struct store *draft, struct error *err)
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
