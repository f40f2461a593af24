/* One SQL statement, for the files of store/ alone. It binds in order and remembers its first failure. */
#pragma once

#include <sqlite3.h>

#include "store/store.h"

struct query {
    struct store *store;
    sqlite3_stmt *statement;
    bool *cache_slot_busy;
    int bound;
    int status;
};

/* AUTO(query_close) struct query query = query_open(store, "…"); `sql` is a literal, prepared once per
 * connection. */
struct query query_open(struct store *store, const char *sql);
void query_close(struct query *query);

/* What is bound is borrowed until the query closes. NULL text binds NULL. */
void query_bind_text(struct query *query, const char *text);
void query_bind_integer(struct query *query, int64_t number);
void query_bind_blob(struct query *query, struct bytes blob);

/* Binds NULL in place of the value `absent`. */
void query_bind_optional(struct query *query, int64_t number, int64_t absent);

/* Steps to the next row. False at the end and on a failure, which query_finish tells apart. */
bool query_next(struct query *query);
MUST_CHECK bool query_finish(struct query *query, struct error *err);

/* Runs a statement whose rows do not matter. */
MUST_CHECK bool query_run(struct query *query, struct error *err);

/* Runs a statement, and tells whether it changed any row. */
MUST_CHECK bool query_run_for_change(struct query *query, bool *changed, struct error *err);

/* Runs a query and takes the first column of its first row, or 0. */
MUST_CHECK bool query_run_for_integer(struct query *query, int64_t *number, struct error *err);

/* Runs a query and gives its rows, each an object by column name. Blobs are left out. */
json_t *query_run_for_rows(struct query *query, struct error *err);

/* The first row, or JSON null when there is none. */
json_t *query_run_for_row(struct query *query, struct error *err);

/* How many rows the statement just run changed. */
int64_t query_changes(const struct query *query);

/* Columns of the current row, from 0. Text and blobs are good until the next step; NULL gives NULL, 0 or
 * empty. */
const char *query_text(const struct query *query, int column);
int64_t query_integer(const struct query *query, int column);
int64_t query_optional(const struct query *query, int column, int64_t absent);
struct bytes query_blob(const struct query *query, int column);

/* Statements with no arguments. */
MUST_CHECK bool store_execute(struct store *store, const char *sql, struct error *err);
