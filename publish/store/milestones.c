#include "store/milestones.h"

#include "store/query.h"

bool milestones_read(struct store *store, struct milestones *milestones, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT backed_up_at, restore_id, forgot_before FROM milestones");
    *milestones = (struct milestones){ 0 };
    if (query_next(&query))
        *milestones = (struct milestones){ .backed_up_at = query_integer(&query, 0),
                                           .restore_id = query_integer(&query, 1),
                                           .forgot_before = query_integer(&query, 2) };
    return query_finish(&query, err);
}

bool milestones_write(struct store *store, const struct milestones *milestones, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE milestones SET backed_up_at = ?, restore_id = ?, forgot_before = ?");
    query_bind_integer(&query, milestones->backed_up_at);
    query_bind_integer(&query, milestones->restore_id);
    query_bind_integer(&query, milestones->forgot_before);
    return query_run(&query, err);
}
