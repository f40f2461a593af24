#include "store/outbound/witness_requests.h"

#include "store/query.h"

#define REQUEST_COLUMNS \
    "id AS request_id, witness AS witness_id, did, version_id, asker, created_at, status, reason"

static bool drop_oldest(struct witnessed view, int64_t most, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        view.store,
        "DELETE FROM witness_requests WHERE id IN (SELECT id FROM witness_requests"
        " WHERE witness = ? AND scid = ? AND status = 'waiting' ORDER BY id DESC LIMIT -1 OFFSET ?)");
    query_bind_text(&query, view.witness);
    query_bind_text(&query, view.scid);
    query_bind_integer(&query, most);
    return query_run(&query, err);
}

bool witness_requests_insert(struct witnessed view, struct witness_request *request, int64_t most,
                             struct error *err)
{
    if (!drop_oldest(view, most - 1, err))
        return false;
    AUTO(query_close) struct query query =
        query_open(view.store, "INSERT INTO witness_requests (witness, scid, number, version_id, did, asker, "
                               "created_at, review, status)"
                               " VALUES (?, ?, ?, ?, ?, ?, ?, ?, 'waiting') RETURNING id");
    query_bind_text(&query, view.witness);
    query_bind_text(&query, view.scid);
    query_bind_integer(&query, request->number);
    query_bind_text(&query, request->version_id);
    query_bind_text(&query, request->did);
    query_bind_text(&query, request->asker);
    query_bind_integer(&query, request->created_at);
    query_bind_text(&query, request->review);
    return query_run_for_integer(&query, &request->id, err);
}

json_t *witness_requests_of(struct witnessed view, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        view.store, "SELECT id AS request_id, number, version_id, status, reason FROM witness_requests"
                    " WHERE witness = ? AND scid = ?");
    query_bind_text(&query, view.witness);
    query_bind_text(&query, view.scid);
    return query_run_for_rows(&query, err);
}

json_t *witness_requests_find(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT " REQUEST_COLUMNS ", review FROM witness_requests WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run_for_row(&query, err);
}

json_t *witness_requests_list(struct store *store, struct witness_page page, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id AS place, " REQUEST_COLUMNS
                          " FROM witness_requests WHERE id > ? ORDER BY id LIMIT ?");
    query_bind_integer(&query, page.after);
    query_bind_integer(&query, page.limit);
    return query_run_for_rows(&query, err);
}

bool witness_requests_decide(struct store *store, int64_t id, const char *status, const char *reason,
                             struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE witness_requests SET status = ?, reason = ? WHERE id = ?");
    query_bind_text(&query, status);
    query_bind_text(&query, reason);
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

bool witness_requests_count_waiting(struct store *store, int64_t *count, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) FROM witness_requests WHERE status = 'waiting'");
    return query_run_for_integer(&query, count, err);
}
