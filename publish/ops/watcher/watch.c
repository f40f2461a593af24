/* Choosing which DIDs are watched. */
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/notice.h"
#include "ops/jobs/queue.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watched.h"

static json_t *describe(struct site *site, const char *scid, const char *after, int64_t limit,
                        struct error *err)
{
    json_t *rows = stored_watch_describe(site->store, scid, after, limit, err);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        struct error ignored;
        AUTO(text_free) char *log_url = watched_log_url(json_member_text(row, "did"), &ignored);
        json_set_text(row, "log_url", log_url);
        json_object_set_new(row, "chosen", json_boolean(json_member_integer(row, "chosen")));
        json_object_set_new(row, "deactivated", json_boolean(json_member_integer(row, "deactivated")));
    }
    return rows;
}

static json_t *describe_one(struct site *site, const char *scid, struct error *err)
{
    json_auto_t *rows = describe(site, scid, NULL, 1, err);
    if (rows && json_array_size(rows) == 0)
        return fail_null(err, ERR_NOT_FOUND, "%s is not watched here", scid);
    return json_incref(json_array_get(rows, 0));
}

json_t *watch_add(struct site *site, const struct caller *caller, const char *did, struct error *err)
{
    AUTO(text_free) char *trimmed = input_trim(did ? did : "");
    char scid[MULTIHASH_TEXT_SIZE];
    if (!caller_require_admin(caller, err) || !webvh_scid_of_did(trimmed, scid, err))
        return NULL;
    AUTO(text_free) char *log_url = watched_log_url(trimmed, err);
    AUTO(change_end) struct change change = { 0 };
    if (!log_url || !change_begin(&change, site, caller, err))
        return NULL;

    /* A DID that has moved may be given under its old name or its new, so both places are asked. */
    json_auto_t *before = stored_watch_find(site->store, scid, err);
    AUTO(watched_free) struct watched watched = { 0 };
    if (!before || !stored_watch_add(site->store, scid, trimmed, true, change.now, err) ||
        !watch_find(site, scid, &watched, err) || !watched_queue(&change, scid, watched.log_url, err) ||
        (!text_equal(log_url, watched.log_url) && !watched_queue(&change, scid, log_url, err)) ||
        !change_record(&change, "watch-add", scid, trimmed, err))
        return NULL;
    json_auto_t *result = describe_one(site, scid, err);
    json_object_set_new(result, "added", json_boolean(json_is_null(before)));
    return change_conclude(&change, result, err);
}

json_t *watch_show(struct site *site, const struct caller *caller, const char *typed, struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    return caller_require_admin(caller, err) && watched_parse(typed, scid, err)
               ? describe_one(site, scid, err)
               : NULL;
}

json_t *watch_list(struct site *site, const struct caller *caller, const char *after, int64_t limit,
                   struct error *err)
{
    if (!caller_require_admin(caller, err) || !watched_page_size(&limit, err))
        return NULL;
    json_auto_t *rows = describe(site, NULL, after, limit + 1, err);
    return watched_page(rows, limit, "watches", "scid");
}

json_t *watched_drop(struct change *change, const char *scid, struct error *err)
{
    json_auto_t *watch = describe_one(change->site, scid, err);
    if (!watch)
        return NULL;
    if (json_member_integer(watch, "open_alarms") > 0)
        return fail_null(
            err, ERR_CONFLICT,
            "%s has an open alarm, whose evidence would go with it; save that and clear the alarm first",
            scid);
    if (!stored_watch_delete(change->site->store, scid, err) ||
        !queue_cancel(change, WATCH_JOB, scid, NULL, err))
        return NULL;
    return json_incref(watch);
}

json_t *watch_remove(struct site *site, const struct caller *caller, const char *typed, struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !watched_parse(typed, scid, err) ||
        !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *watch = watched_drop(&change, scid, err);
    if (!watch || !change_record(&change, "watch-remove", scid, json_member_text(watch, "did"), err))
        return NULL;
    return change_conclude(&change, watch, err);
}

json_t *watch_summary(struct site *site, const struct caller *caller, struct error *err)
{
    return caller_require_admin(caller, err) ? stored_watch_summary(site->store, err) : NULL;
}
