#include "ops/records/served_log.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/render.h"
#include "ops/records/webplus_record.h"
#include "store/dids/tombstones.h"

void served_log_free(struct served_log *log)
{
    text_free(&log->name);
    buffer_free(&log->text);
}

/* The first entries of a file that verify. It has none unless it is the log of a DID at this place. */
struct history {
    struct log_file file;
    json_t *version_ids; /* as the database has them */
    char *scid;
};

static void history_free(struct history *history)
{
    log_file_free(&history->file);
    json_decref(history->version_ids);
    text_free(&history->scid);
}

/* In both of these a fault only ends the part that verifies. */
static void verify_webvh(struct site *site, const char *path, struct bytes text, struct history *history)
{
    struct error ignored;
    struct webvh_options options = record_stored_options();
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    bool whole = log_file_cut(text, &options.limits, &history->file, &ignored);
    whole = webvh_verify(&state, history->file.lines, history->file.count, &options, &run, &ignored) && whole;
    (void)whole;
    if (!record_run_names_place(site, path, &run))
        return;
    history->scid = text_copy(state.scid);
    for (size_t i = 0; i < run.count; i++)
        json_array_append_new(history->version_ids, json_string(run.steps[i].version_id));
}

static void note_version(void *version_ids, const struct webplus_version *version,
                         const struct webplus_version *previous)
{
    (void)previous;
    char version_id[STORED_VERSION_SIZE];
    json_array_append_new(version_ids, json_string(webplus_record_version_id(version, version_id)));
}

static void verify_webplus(const struct did_record *record, struct bytes text, struct history *history)
{
    struct error ignored;
    struct webplus_options options = { .limits = record_stored_options().limits,
                                       .visit = note_version,
                                       .context = history->version_ids };
    AUTO(webplus_version_free) struct webplus_version head = { 0 };
    bool whole = webplus_log_read(text, &options.limits, &history->file, &ignored);
    whole = webplus_log_extend(&head, history->file.lines, history->file.count, &options, &ignored) && whole;
    (void)whole;
    if (text_equal(head.did, record->did))
        history->scid = text_copy(record->scid);
    else
        json_array_clear(history->version_ids);
}

/* The draft of did:webplus serves only its newest version under the log's name, and the rest as copies. */
static bool read_file(struct site *site, const struct did_record *record, const char *name,
                      struct buffer *text, struct error *err)
{
    int64_t limit = record_stored_options().limits.log_bytes;
    AUTO(text_free) char *folder = place_on_disk(site, record->path);
    bool read = webplus_record_format(record) == WEBPLUS_DRAFT
                    ? webplus_record_gather_files(folder, limit, text, err)
                    : docroot_read(place_file(site, name), limit, text, err);
    return read || err->code == ERR_NOT_FOUND;
}

/* The files of a deleted DID may still be there, when they could not be removed. */
static bool was_deleted(struct site *site, const struct history *history, bool *deleted, struct error *err)
{
    const json_t *last = json_array_get(history->version_ids, json_array_size(history->version_ids) - 1);
    json_auto_t *tombstones = tombstones_of_scid(site->store, history->scid, err);
    for (size_t i = 0; i < json_array_size(tombstones); i++)
        *deleted |= json_same(json_object_get(json_array_get(tombstones, i), "version_id"), last);
    return tombstones != NULL;
}

static bool find_standing(struct site *site, const struct did_record *record, const struct history *history,
                          enum served_standing *standing, struct error *err)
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

static void keep_entries(const struct did_record *record, const struct history *history,
                         struct served_log *log)
{
    bool separated = webplus_record_format(record) == WEBPLUS_DRAFT;
    log->count = (int64_t)json_array_size(history->version_ids);
    for (int64_t i = 0; i < log->count; i++) {
        if (separated)
            buffer_add_char(&log->text, WEBPLUS_SEPARATOR);
        buffer_add(&log->text, history->file.lines[i]);
        if (!separated)
            buffer_add_char(&log->text, '\n');
    }
}

bool served_log_read(struct site *site, const struct did_record *record, struct served_log *log,
                     struct error *err)
{
    AUTO(buffer_free) struct buffer stored = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    log->name = place_file_name(site, record->path, SERVED_LOG, NULL);
    if (record->served_count > 0 &&
        !render_file(site, record, &(struct served_file){ .kind = SERVED_LOG }, &stored, err))
        return false;
    if (docroot_holds_start(place_file(site, log->name), buffer_view(&stored)))
        return true;
    if (!read_file(site, record, log->name, &text, err))
        return false;
    if (text.len == 0)
        return true;

    AUTO(history_free) struct history history = { .version_ids = json_array() };
    if (webplus_record_format(record))
        verify_webplus(record, buffer_view(&text), &history);
    else
        verify_webvh(site, record->path, buffer_view(&text), &history);
    if (!find_standing(site, record, &history, &log->standing, err))
        return false;
    if (log->standing != SERVED_LOG_KNOWN)
        keep_entries(record, &history, log);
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
        "serve the database's, or delete and purge %s and publish that file",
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

    /* A file that we never wrote is safe from us already. */
    if (log.standing == SERVED_LOG_ANOTHER && (only_own || !ours))
        return true;
    return served_log_require_known(record, &log, err);
}
