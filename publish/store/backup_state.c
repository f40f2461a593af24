#include "store/backup_state.h"

#include "store/query.h"

bool backup_state_read(struct store *store, struct backup_state *backup_state, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT backed_up_at, restore_id, forgot_before FROM milestones");
    *backup_state = (struct backup_state){ 0 };
    if (query_next(&query))
        *backup_state = (struct backup_state){ .backed_up_at = query_integer(&query, 0),
                                               .restore_id = query_integer(&query, 1),
                                               .forgot_before = query_integer(&query, 2) };
    return query_finish(&query, err);
}

bool backup_state_write(struct store *store, const struct backup_state *backup_state, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE milestones SET backed_up_at = ?, restore_id = ?, forgot_before = ?");
    query_bind_integer(&query, backup_state->backed_up_at);
    query_bind_integer(&query, backup_state->restore_id);
    query_bind_integer(&query, backup_state->forgot_before);
    return query_run(&query, err);
}
