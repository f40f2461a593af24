#include "ops/jobs/notices.h"

#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "ops/jobs/queue.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "store/outbound/notices.h"

/* Whoever writes a log chooses its watchers, so these bound what one DID can make the site store and send. */
#define MAX_WATCHERS 16
#define MAX_WATCHERS_OWED 32 /* those that were dropped included */
#define MAX_WATCHER_URL 1024
#define MAX_FILE_NOTICES 2048 /* room for all the files that a DID may have, and as many deleted */

/* A route is added to the end, so a query or a fragment would let the log choose the whole request. */
static bool is_base_url(const char *url)
{
    for (const char *at = url; *at; at++)
        if ((unsigned char)*at <= ' ' || *at == '?' || *at == '#' || *at == 0x7f)
            return false;
    return strlen(url) <= MAX_WATCHER_URL;
}

/* The watchers that are told, each once and with no closing slash. */
static json_t *watchers_of(const struct webvh_state *state, json_t *warnings)
{
    json_t *urls = json_array();
    for (size_t i = 0; i < json_array_size(state->watchers); i++) {
        const char *uri = json_text(json_array_get(state->watchers, i));
        if (!uri || !url_is_http(bytes_of_text(uri)))
            continue;
        if (!is_base_url(uri)) {
            warning_add(warnings,
                        "the watcher %.100s is not notified: its URL must be at most %d bytes, with no "
                        "space, query or fragment",
                        uri, MAX_WATCHER_URL);
            continue;
        }
        AUTO(text_free) char *url = text_copy(uri);
        text_drop_trailing(url, '/');
        if (json_list_has(urls, url))
            continue;
        if (json_array_size(urls) == MAX_WATCHERS) {
            warning_add(warnings, "only the first %d HTTP watchers are notified", MAX_WATCHERS);
            break;
        }
        json_array_append_new(urls, json_string(url));
    }
    return urls;
}

static bool queue_job(struct change *change, const struct did_record *record, const char *watcher,
                      struct error *err)
{
    return queue_add(change,
                     &(struct job_order){ .kind = JOB_NOTIFY, .subject = record->path, .url = watcher }, err);
}

static bool owe(struct change *change, const struct did_record *record, const char *watcher, const char *name,
                struct error *err)
{
    return stored_notices_put(change->site->store, record->id, watcher, name, err) &&
           queue_job(change, record, watcher, err);
}

/* A dropped watcher hears of the entry that drops it, and of nothing else. */
static bool owe_dropped(struct change *change, const struct did_record *record, const json_t *before,
                        const json_t *after, struct error *err)
{
    for (size_t i = 0; i < json_array_size(before); i++) {
        const char *watcher = json_text(json_array_get(before, i));
        if (!json_list_has(after, watcher) &&
            (!stored_notices_forget(change->site->store, record->id, watcher, err) ||
             !owe(change, record, watcher, NOTICE_OF_LOG, err)))
            return false;
    }
    return true;
}

static bool forget_longest_dropped(struct change *change, const struct did_record *record, struct error *err)
{
    struct store *store = change->site->store;
    json_auto_t *owed = stored_notices_watchers(store, record->id, err);
    for (size_t i = MAX_WATCHERS_OWED; i < json_array_size(owed); i++) {
        const char *watcher = json_member_text(json_array_get(owed, i), "watcher");
        if (!stored_notices_forget(store, record->id, watcher, err) ||
            !queue_cancel(change, JOB_NOTIFY, record->path, watcher, err))
            return false;
    }
    return owed != NULL;
}

/* A watcher follows a DID that has moved away, so the files that it left here are none of its business. */
static bool lives_here(const struct site *site, const struct did_record *record)
{
    return place_is_named_by(site, record->path, record->did);
}

bool notices_owe_log(struct change *change, const struct did_record *record, const struct webvh_state *former,
                     const struct webvh_state *served, json_t *warnings, struct error *err)
{
    if (json_array_size(former->watchers) == 0 && json_array_size(served->watchers) == 0)
        return true;
    json_auto_t *before = watchers_of(former, NULL);
    json_auto_t *after = watchers_of(served, warnings);
    if (!owe_dropped(change, record, before, after, err))
        return false;
    for (size_t i = 0; i < json_array_size(after); i++) {
        const char *watcher = json_text(json_array_get(after, i));
        bool lacks_files = !json_list_has(before, watcher) && lives_here(change->site, record);
        if (!owe(change, record, watcher, NOTICE_OF_LOG, err) ||
            (lacks_files && !stored_notices_put_files(change->site->store, record->id, watcher, err)))
            return false;
    }
    return json_same(before, after) || forget_longest_dropped(change, record, err);
}

bool notices_owe_file(struct change *change, const struct did_record *record, const char *name,
                      struct error *err)
{
    if (record->served_count == 0 || !lives_here(change->site, record))
        return true;
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    if (!record_load_state(change->site, record, &state, err))
        return false;
    json_auto_t *watchers = watchers_of(&state, NULL);
    for (size_t i = 0; i < json_array_size(watchers); i++) {
        const char *watcher = json_text(json_array_get(watchers, i));
        if (!owe(change, record, watcher, name, err) ||
            !stored_notices_trim(change->site->store, record->id, watcher, MAX_FILE_NOTICES, err))
            return false;
    }
    return true;
}

bool notices_resume(struct change *change, const struct did_record *record, struct error *err)
{
    json_auto_t *owed = stored_notices_watchers(change->site->store, record->id, err);
    for (size_t i = 0; i < json_array_size(owed); i++)
        if (!queue_job(change, record, json_member_text(json_array_get(owed, i), "watcher"), err))
            return false;
    return owed != NULL;
}

bool notices_settle(struct site *site, const struct did_record *record, const char *watcher,
                    const json_t *done, bool go_on, struct error *err)
{
    /* A power cut may undo this, and then a watcher is told twice. */
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin_unsynced(&change, site, err))
        return false;
    for (size_t i = 0; i < json_array_size(done); i++)
        if (!stored_notices_delete(site->store, json_integer_value(json_array_get(done, i)), err))
            return false;
    return (!go_on || queue_job(&change, record, watcher, err)) && change_commit(&change, NULL, err);
}
