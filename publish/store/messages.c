#include "store/messages.h"

#include "store/query.h"

bool messages_find(struct store *store, struct bytes hash, struct buffer *sealed, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT sealed_outcome FROM messages WHERE hash = ?");
    query_bind_blob(&query, hash);
    if (query_next(&query))
        buffer_add(sealed, query_blob(&query, 0));
    return query_finish(&query, err);
}

bool messages_insert(struct store *store, struct bytes hash, int64_t expires_at, struct bytes sealed,
                     struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT OR IGNORE INTO messages (hash, expires_at, sealed_outcome) VALUES (?, ?, ?)");
    query_bind_blob(&query, hash);
    query_bind_optional(&query, expires_at, 0);
    query_bind_blob(&query, sealed);
    return query_run(&query, err) &&
           (query_changes(&query) > 0 || fail(err, ERR_CONFLICT, "this message has already been acted on"));
}

bool messages_expire(struct store *store, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM messages WHERE expires_at < ?");
    query_bind_integer(&query, now);
    return query_run(&query, err);
}
