/* The operator's side of the watcher's alarms. */
#include <inttypes.h>

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/watcher/watch_public.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watch_cases.h"
#include "store/outbound/watched.h"

static json_t *find_alarm(struct site *site, int64_t id, struct error *err)
{
    struct alarm_filter filter = { .after = id > 0 ? id - 1 : INT64_MAX, .limit = 1 };
    json_auto_t *rows = stored_alarms_list(site->store, &filter, err);
    json_t *alarm = json_array_get(rows, 0);
    if (rows && (!alarm || json_member_integer(alarm, "id") != id))
        return fail_null(err, ERR_NOT_FOUND, "there is no alarm %" PRId64, id);
    return json_incref(alarm);
}

json_t *watch_alarms(struct site *site, const struct caller *caller, const char *typed, bool cleared_too,
                     int64_t after, int64_t limit, struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    if (!caller_require_admin(caller, err) || !watched_page_size(&limit, err) ||
        (typed && (!watched_parse(typed, scid, err) || !watched_require(site, scid, err))))
        return NULL;
    struct alarm_filter filter = { typed ? scid : NULL, .open_only = !cleared_too, .after = after,
                                   .limit = limit + 1 };
    json_auto_t *rows = stored_alarms_list(site->store, &filter, err);
    return watched_page(rows, limit, "alarms", "id");
}

/* What a stranger served need not be UTF-8. */
static json_t *as_text(struct bytes bytes)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    while (bytes.len > 0) {
        size_t valid = utf8_valid_length(bytes);
        buffer_add(&text, bytes_of(bytes.text, valid));
        if (valid < bytes.len)
            utf8_append(&text, 0xFFFD);
        bytes = bytes_after(bytes, valid < bytes.len ? valid + 1 : valid);
    }
    return text.len ? json_stringn(text.text, text.len) : json_null();
}

/* A file in UTF-16 is shown as the text that it was read as. */
static json_t *as_read(const struct buffer *raw)
{
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    struct error ignored;
    return as_text(input_decode(buffer_view(raw), "it", &storage, &text, &ignored) ? text : buffer_view(raw));
}

json_t *watch_evidence(struct site *site, const struct caller *caller, int64_t id, struct error *err)
{
    if (!caller_require_admin(caller, err))
        return NULL;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(buffer_free) struct buffer held = { 0 };
    AUTO(buffer_free) struct buffer held_witness = { 0 };
    AUTO(buffer_free) struct buffer log = { 0 };
    AUTO(buffer_free) struct buffer witness = { 0 };
    json_auto_t *alarm = find_alarm(site, id, err);
    if (!alarm || !stored_watch_read_log(site->store, json_member_text(alarm, "scid"), 1, &held, err) ||
        !watch_read_witness(site, json_member_text(alarm, "scid"), &held_witness, err) ||
        !stored_alarm_read_evidence(site->store, id, &log, &witness, err))
        return NULL;
    json_object_set_new(alarm, "held_log", as_text(buffer_view(&held)));
    json_object_set_new(alarm, "held_witness", as_text(buffer_view(&held_witness)));
    json_object_set_new(alarm, "seen_log", as_read(&log));
    json_object_set_new(alarm, "seen_witness", as_read(&witness));
    return json_incref(alarm);
}

json_t *watch_clear_alarm(struct site *site, const struct caller *caller, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *alarm = find_alarm(site, id, err);
    if (!json_is_null(json_object_get(alarm, "cleared_at")))
        return change_conclude(&change, alarm, err);
    json_set_integer(alarm, "cleared_at", change.now);
    AUTO(text_free) char *detail = text_format("alarm %" PRId64 ", %s", id, json_member_text(alarm, "kind"));
    if (!stored_alarm_clear(site->store, id, change.now, err) ||
        !change_record(&change, "watch-clear", json_member_text(alarm, "scid"), detail, err))
        return NULL;
    return change_conclude(&change, alarm, err);
}

json_t *watch_unannounced(struct site *site, struct error *err)
{
    struct alarm_filter filter = { .unannounced_only = true, .limit = WATCH_PAGE_SIZE };
    return stored_alarms_list(site->store, &filter, err);
}

bool watch_mark_announced(struct site *site, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    return change_begin_unsynced(&change, site, err) && stored_alarm_announce(site->store, id, err) &&
           change_commit(&change, NULL, err);
}
