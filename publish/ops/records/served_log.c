#include "ops/records/served_log.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/records/disabled_log.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/webplus_record.h"
#include "store/dids/tombstones.h"

void served_log_free(struct served_log *log)
{
    text_free(&log->name);
    text_free(&log->scid);
    buffer_free(&log->text);
}

static void history_free(struct log_history *history)
{
    log_file_free(&history->file);
    json_decref(history->version_ids);
    text_free(&history->scid);
}

/* The files of a deleted DID may still be there, when they could not be removed. */
static bool was_deleted(struct site *site, const struct log_history *history, bool *deleted,
                        struct error *err)
{
    const json_t *last = json_array_get(history->version_ids, json_array_size(history->version_ids) - 1);
    json_auto_t *tombstones = tombstones_of_scid(site->store, history->scid, err);
    for (size_t i = 0; i < json_array_size(tombstones); i++)
        *deleted |= json_same(json_object_get(json_array_get(tombstones, i), "version_id"), last);
    return tombstones != NULL;
}

static bool find_standing(struct site *site, const struct did_record *record,
                          const struct log_history *history, enum served_standing *standing,
                          struct error *err)
{
    int64_t count = (int64_t)json_array_size(history->version_ids);
    int64_t common = count < record->served_count ? count : record->served_count;
    char stored[STORED_VERSION_SIZE];
    bool deleted = false;
    if (count == 0)
        return true;
    if (!entries_version_id(site->store, record->id, common, stored, sizeof stored, err) ||
        !was_deleted(site, history, &deleted, err))
        return false;

    /* Each version's id is a hash over all before it, so one comparison speaks for them all. */
    if (common == 0 ||
        text_equal(stored, json_text(json_array_get(history->version_ids, (size_t)common - 1))))
        *standing = count > common && !(deleted && common == 0) ? SERVED_LOG_AHEAD : SERVED_LOG_KNOWN;
    else if (text_equal(history->scid, record->scid))
        *standing = SERVED_LOG_FORKED;
    else if (!deleted)
        *standing = SERVED_LOG_ANOTHER;
    return true;
}

bool served_log_read(struct site *site, const struct did_record *record, struct served_log *log,
                     struct error *err)
{
    AUTO(buffer_free) struct buffer stored = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    log->name = place_file_name(site, record->path, SERVED_LOG, NULL);
    enum presence presence = PRESENCE_NONE;
    if (!docroot_probe(place_file(site, log->name), &presence, err))
        return false;
    if (presence == PRESENCE_FILE && record->served_count > 0 &&
        !render_file(site, record, &(struct served_file){ .kind = SERVED_LOG }, &stored, err))
        return false;
    if (docroot_holds_start(place_file(site, log->name), buffer_view(&stored)))
        return true;
    const struct did_method *method = did_method_of(record->did);
    int64_t limit = record_stored_options().limits.log_bytes;
    AUTO(text_free) char *folder = place_on_disk(site, record->path);
    bool read = method->read_copies ? method->read_copies(folder, limit, &text, err)
                                    : docroot_read(place_file(site, log->name), limit, &text, err);
    if (!read && err->code != ERR_NOT_FOUND)
        return false;
    if (text.len == 0 && !disabled_log_read(site, record, SERVED_LOG, &text, err))
        return false;
    return text.len == 0 || served_log_judge(site, record, buffer_view(&text), log, err);
}

bool served_log_judge(struct site *site, const struct did_record *record, struct bytes text,
                      struct served_log *log, struct error *err)
{
    const struct did_method *method = did_method_of(record->did);
    AUTO(history_free) struct log_history history = { .version_ids = json_array() };
    method->verify_file(site, record, text, &history);
    if (!find_standing(site, record, &history, &log->standing, err))
        return false;
    log->scid = text_copy(history.scid);
    log->count = log->standing == SERVED_LOG_KNOWN ? 0 : (int64_t)json_array_size(history.version_ids);
    for (int64_t i = 0; i < log->count; i++) {
        if (method->read_copies)
            buffer_add_char(&log->text, WEBPLUS_SEPARATOR);
        buffer_add(&log->text, history.file.lines[i]);
        if (!method->read_copies)
            buffer_add_char(&log->text, '\n');
    }
    return true;
}

bool served_log_require_known(const struct did_record *record, const struct served_log *log,
                              struct error *err)
{
    if (log->standing == SERVED_LOG_KNOWN)
        return true;
    if (log->standing == SERVED_LOG_AHEAD)
        return fail(err, ERR_CONFLICT,
                    "the served %s has %" PRId64
                    " entries, and the database lacks the newest, as when it was "
                    "put back from an older copy; served history is never shortened, so have the site's "
                    "operator run \"didpress rebuild\", which takes them in",
                    log->name, log->count);
    return fail(
        err, ERR_CONFLICT,
        "the served %s verifies, but is %s than the database has, and is never overwritten; the site's "
        "operator must move it out of the document root, and then either run \"didpress rebuild\" to "
        "serve the database's, or \"didpress delete %s --purge\" and publish that file",
        log->name, log->standing == SERVED_LOG_FORKED ? "another history" : "the log of another DID",
        record->path);
}

bool served_log_guard(struct site *site, const struct did_record *record, bool only_own, struct error *err)
{
    AUTO(text_free) char *name = place_file_name(site, record->path, SERVED_LOG, NULL);
    AUTO(served_file_free) struct served_file held = { 0 };
    AUTO(served_log_free) struct served_log log = { 0 };
    if (site->is_draft || record->entry_count == 0)
        return true;
    if (!served_find(site->store, name, &held, err))
        return false;
    bool ours = held.name && held.mark != MARK_GONE;
    if (ours && docroot_is_as_written(place_file(site, name), held.stamp))
        return true;
    if (!served_log_read(site, record, &log, err))
        return false;

    /* A file that we never wrote is never replaced, so it needs no guard. */
    if (log.standing == SERVED_LOG_ANOTHER && (only_own || !ours))
        return true;
    return served_log_require_known(record, &log, err);
}
