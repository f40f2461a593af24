/* Requests to delete what is watched. Keeping it against the controller's wish is a watcher's purpose, so
 * each waits. */
#include <inttypes.h>

#include "base/json.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watch_cases.h"
#include "store/outbound/watched.h"
#include "store/outbound/watched_resources.h"

bool watched_ask_deletion(struct change *change, const char *scid, const char *path, const char *proven_by,
                          struct error *err)
{
    bool is_news = false;
    return stored_deletion_add(change->site->store, scid, path, proven_by, change->now, &is_news, err) &&
           (!is_news || change_record(change, "watch-deletion-request", scid, path, err));
}

json_t *watch_deletions(struct site *site, const struct caller *caller, int64_t after, int64_t limit,
                        struct error *err)
{
    if (!caller_require_admin(caller, err) || !watched_page_size(&limit, err))
        return NULL;
    json_auto_t *rows = stored_deletions_list(site->store, after, limit + 1, err);
    return watched_page(rows, limit, "deletions", "id");
}

static json_t *find_deletion(struct site *site, int64_t id, struct error *err)
{
    json_auto_t *rows = stored_deletions_list(site->store, id > 0 ? id - 1 : INT64_MAX, 1, err);
    json_t *deletion = json_array_get(rows, 0);
    if (rows && (!deletion || json_member_integer(deletion, "id") != id))
        return fail_null(err, ERR_NOT_FOUND, "no deletion %" PRId64 " is waiting", id);
    return json_incref(deletion);
}

static bool carry_out(struct change *change, const char *scid, const char *path, struct error *err)
{
    if (path)
        return stored_resource_delete(change->site->store, scid, path, err) &&
               stored_watch_recount(change->site->store, scid, err);
    json_auto_t *dropped = watched_drop(change, scid, err);
    return dropped != NULL;
}

json_t *watch_decide_deletion(struct site *site, const struct caller *caller, int64_t id, bool approve,
                              struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *deletion = find_deletion(site, id, err);
    const char *scid = json_member_text(deletion, "scid");
    const char *path = json_member_text(deletion, "path");
    if (!deletion || !stored_deletion_drop(site->store, id, err) ||
        (approve && !carry_out(&change, scid, path, err)) ||
        !change_record(&change, approve ? "watch-deletion-approve" : "watch-deletion-refuse", scid, path,
                       err))
        return NULL;
    json_object_set_new(deletion, "approved", json_boolean(approve));
    return change_conclude(&change, deletion, err);
}
