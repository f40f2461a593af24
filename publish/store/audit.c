#include "store/audit.h"

#include "store/query.h"

bool audit_insert(struct store *store, const struct audit_record *record, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO audit (time, actor, action, subject, detail) VALUES (?, ?, ?, ?, ?)");
    query_bind_integer(&query, record->time);
    query_bind_text(&query, record->actor);
    query_bind_text(&query, record->action);
    query_bind_text(&query, record->subject);
    query_bind_text(&query, record->detail);
    return query_run(&query, err);
}
