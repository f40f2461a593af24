#include "store/query.h"

#include <errno.h>

#include "base/json.h"
#include "store/connection.h"

bool store_fail(struct store *store, struct error *err)
{
    const char *path = sqlite3_db_filename(store->db, "main");
    int code = sqlite3_errcode(store->db) & 0xff;
    if (code == SQLITE_BUSY) {
        error_set(err, ERR_BUSY, "the database is in use by another program; try again shortly");
        err->retry_after = 1;
        return false;
    }
    int cause = sqlite3_system_errno(store->db);
    bool full = code == SQLITE_FULL ||
                ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && (cause == ENOSPC || cause == EDQUOT));
    const char *cure = full                                              ? "; free some disk space"
                       : code == SQLITE_CORRUPT || code == SQLITE_NOTADB ? "; restore it from a backup"
                       : code == SQLITE_READONLY ? "; run this as the user who owns it"
                                                 : "";
    error_set(err, ERR_INTERNAL, "the database %s failed: %s%s", path ? path : "", sqlite3_errmsg(store->db),
              cure);
    err->disk_full = full;
    return false;
}

bool store_execute(struct store *store, const char *sql, struct error *err)
{
    return sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK || store_fail(store, err);
}

/* The slot of a literal, by its address. NULL when the table is full. */
static struct statement_slot *slot_of(struct store *store, const char *sql)
{
    for (size_t step = 0; step < STATEMENT_SLOTS; step++) {
        struct statement_slot *slot = &store->slots[((uintptr_t)sql + step) % STATEMENT_SLOTS];
        if (!slot->sql)
            slot->sql = sql;
        if (slot->sql == sql)
            return slot;
    }
    return NULL;
}

struct query query_open(struct store *store, const char *sql)
{
    struct query query = { .store = store, .status = SQLITE_OK };
    struct statement_slot *slot = slot_of(store, sql);
    if (!slot || slot->busy) {
        query.status = sqlite3_prepare_v2(store->db, sql, -1, &query.statement, NULL);
        return query;
    }
    if (!slot->statement)
        query.status = sqlite3_prepare_v2(store->db, sql, -1, &slot->statement, NULL);
    slot->busy = true;
    query.statement = slot->statement;
    query.cache_slot_busy = &slot->busy;
    return query;
}

void query_close(struct query *query)
{
    if (!query->cache_slot_busy) {
        sqlite3_finalize(query->statement);
        return;
    }
    if (query->statement) {
        sqlite3_reset(query->statement);
        sqlite3_clear_bindings(query->statement);
    }
    *query->cache_slot_busy = false;
}

void query_bind_text(struct query *query, const char *text)
{
    if (query->status == SQLITE_OK)
        query->status = sqlite3_bind_text(query->statement, ++query->bound, text, -1, SQLITE_STATIC);
}

void query_bind_integer(struct query *query, int64_t number)
{
    if (query->status == SQLITE_OK)
        query->status = sqlite3_bind_int64(query->statement, ++query->bound, number);
}

void query_bind_blob(struct query *query, struct bytes blob)
{
    /* SQLite takes a NULL pointer for SQL's NULL, even with a length of 0. */
    if (query->status == SQLITE_OK)
        query->status = sqlite3_bind_blob64(query->statement, ++query->bound, blob.len ? blob.text : "",
                                            blob.len, SQLITE_STATIC);
}

void query_bind_optional(struct query *query, int64_t number, int64_t absent)
{
    if (number == absent)
        query_bind_text(query, NULL);
    else
        query_bind_integer(query, number);
}

static bool is_running(const struct query *query)
{
    return query->status == SQLITE_OK || query->status == SQLITE_ROW;
}

bool query_next(struct query *query)
{
    if (is_running(query))
        query->status = sqlite3_step(query->statement);
    return query->status == SQLITE_ROW;
}

bool query_finish(struct query *query, struct error *err)
{
    return is_running(query) || query->status == SQLITE_DONE || store_fail(query->store, err);
}

bool query_run(struct query *query, struct error *err)
{
    while (query_next(query))
        continue;
    return query_finish(query, err);
}

bool query_run_for_change(struct query *query, bool *changed, struct error *err)
{
    if (!query_run(query, err))
        return false;
    *changed = query_changes(query) > 0;
    return true;
}

bool query_run_for_integer(struct query *query, int64_t *number, struct error *err)
{
    *number = query_next(query) ? query_integer(query, 0) : 0;
    return query_run(query, err);
}

static json_t *query_row(const struct query *query)
{
    json_t *row = json_object();
    for (int column = 0; column < sqlite3_column_count(query->statement); column++) {
        const char *name = sqlite3_column_name(query->statement, column);
        int type = sqlite3_column_type(query->statement, column);
        if (type == SQLITE_INTEGER)
            json_set_integer(row, name, query_integer(query, column));
        else if (type != SQLITE_BLOB)
            json_set_text(row, name, query_text(query, column));
    }
    return row;
}

json_t *query_run_for_row(struct query *query, struct error *err)
{
    if (query_next(query))
        return query_row(query);
    return query_finish(query, err) ? json_null() : NULL;
}

json_t *query_run_for_rows(struct query *query, struct error *err)
{
    json_auto_t *rows = json_array();
    while (query_next(query))
        json_array_append_new(rows, query_row(query));
    return query_finish(query, err) ? json_incref(rows) : NULL;
}

int64_t query_changes(const struct query *query)
{
    return sqlite3_changes(query->store->db);
}

const char *query_text(const struct query *query, int column)
{
    return (const char *)sqlite3_column_text(query->statement, column);
}

int64_t query_integer(const struct query *query, int column)
{
    return sqlite3_column_int64(query->statement, column);
}

int64_t query_optional(const struct query *query, int column, int64_t absent)
{
    return sqlite3_column_type(query->statement, column) == SQLITE_NULL ? absent
                                                                        : query_integer(query, column);
}

struct bytes query_blob(const struct query *query, int column)
{
    const void *blob = sqlite3_column_blob(query->statement, column);
    return blob ? bytes_of(blob, (size_t)sqlite3_column_bytes(query->statement, column)) : bytes_of("", 0);
}
