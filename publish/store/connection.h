/* The inside of a store, for the files of store/ alone. */
#pragma once

#include <sqlite3.h>

#include "store/store.h"

#define APPLICATION_ID 0x44494450 /* "DIDP" */

/* More than the statements that we have, so that each is prepared once. */
#define STATEMENT_SLOTS 509

struct statement_slot {
    const char *sql;
    sqlite3_stmt *statement;
    bool busy;
};

struct store {
    sqlite3 *db;
    bool write_ahead_log;
    bool unsynced;
    progress_callback *progress;
    struct statement_slot slots[STATEMENT_SLOTS];
};

/* A connection that has not yet read the database. */
struct store *store_connect(const char *path, struct error *err);

/* Words SQLite's last error. Always false. */
bool store_fail(struct store *store, struct error *err);
