#include "store/journal.h"

#include "base/text.h"
#include "store/connection.h"
#include "store/query.h"

/* Section 1.3.3 of SQLite's "Database File Format". */
#define READ_VERSION_OFFSET 19
#define READ_VERSION_WRITE_AHEAD 2

/* Through SQLite's own descriptor: closing one of ours would drop every lock that this process has on the
 * file. */
bool journal_file_is_write_ahead(const char *path)
{
    struct error ignored;
    AUTO(store_close) struct store *store = store_connect(path, &ignored);
    sqlite3_file *file = NULL;
    uint8_t version = 0;
    return store &&
           sqlite3_file_control(store->db, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file) == SQLITE_OK &&
           file && file->pMethods &&
           file->pMethods->xRead(file, &version, 1, READ_VERSION_OFFSET) == SQLITE_OK &&
           version == READ_VERSION_WRITE_AHEAD;
}

static bool set_mode(struct store *store, bool write_ahead, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, write_ahead ? "PRAGMA journal_mode = WAL" : "PRAGMA journal_mode = DELETE");
    bool taken = query_next(&query) && text_equal(query_text(&query, 0), write_ahead ? "wal" : "delete");
    return query_run(&query, err) && (taken || fail(err, ERR_INTERNAL, "SQLite kept the journal as it was"));
}

bool journal_file_switch(const char *path, bool write_ahead, struct error *err)
{
    if (journal_file_is_write_ahead(path) == write_ahead)
        return true;

    /* A connection that is exclusive from its start reads a write-ahead log with no shared memory. */
    AUTO(store_close) struct store *store = store_connect(path, err);
    return store && (write_ahead || store_execute(store, "PRAGMA locking_mode = EXCLUSIVE", err)) &&
           store_execute(store, "PRAGMA synchronous = EXTRA", err) && set_mode(store, write_ahead, err);
}
