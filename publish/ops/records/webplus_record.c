#include "ops/records/webplus_record.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/text.h"
#include "docroot/docroot.h"
#include "methods/webplus/history.h"
#include "methods/webplus/plain.h"
#include "methods/webplus/versions.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/timeline.h"

char *webplus_record_version_id(const struct webplus_version *version, char version_id[STORED_VERSION_SIZE])
{
    snprintf(version_id, STORED_VERSION_SIZE, "%" PRId64 "-%s", version->number + 1, version->self_hash);
    return version_id;
}

static bool add_bare(const struct stored_entry *entry, void *out, struct error *err)
{
    (void)err;
    buffer_add(out, entry->line);
    return true;
}

bool webplus_record_read(struct site *site, const struct did_record *record, int64_t number,
                         struct webplus_version *version, struct error *err)
{
    struct limits limits = record_stored_options().limits;
    AUTO(buffer_free) struct buffer text = { 0 };
    return entries_visit(site->store, record->id, number + 1, number + 1, add_bare, &text, err) &&
           (webplus_version_read(buffer_view(&text), &limits, version, err) ||
            fail_within(err, ERR_INTERNAL, "stored version %" PRId64 " of %s is damaged", number,
                        record->path));
}

static bool add_separated(const struct stored_entry *entry, void *out, struct error *err)
{
    buffer_add_char(out, WEBPLUS_SEPARATOR);
    return add_bare(entry, out, err);
}

bool webplus_record_gather(struct site *site, const struct did_record *record, struct buffer *out,
                           struct error *err)
{
    return entries_visit(site->store, record->id, 1, record->served_count, add_separated, out, err);
}

bool webplus_record_gather_files(const char *folder, int64_t limit, struct buffer *out, struct error *err)
{
    for (int64_t number = 0; (int64_t)out->len <= limit; number++) {
        AUTO(text_free) char *name = text_format(WEBPLUS_BY_NUMBER "%" PRId64 ".json", number);
        AUTO(buffer_free) struct buffer document = { 0 };
        if (!docroot_read(docroot_file(folder, name), limit, &document, err))
            return number > 0 && err->code == ERR_NOT_FOUND;
        buffer_add_char(out, WEBPLUS_SEPARATOR);
        buffer_add(out, buffer_view(&document));
    }
    return fail(err, ERR_TOO_LARGE, "the history is larger than the limit of %" PRId64 " bytes", limit);
}

static bool add_copies(const struct stored_entry *entry, void *context, struct error *err)
{
    const struct serving *job = context;
    const struct did_record *record = job->record;
    const char *dash = strchr(entry->version_id, '-');
    if (!dash || !webplus_hash_parse(bytes_of_text(dash + 1), NULL))
        return fail(err, ERR_INTERNAL, "stored entry %" PRId64 " of %s is damaged", entry->number,
                    record->path);
    char *names[] = { text_format("%s/" WEBPLUS_BY_HASH "%s.json", record->path, dash + 1),
                      text_format("%s/" WEBPLUS_BY_NUMBER "%" PRId64 ".json", record->path,
                                  entry->number - 1) };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        served_files_add(job->wanted,
                         (struct served_file){ names[i], record->id, SERVED_COPY,
                                               .source = text_format("%" PRId64, entry->number) });
    return true;
}

bool webplus_record_copies(const struct serving *job)
{
    return entries_visit(job->site->store, job->record->id, job->first, job->record->served_count, add_copies,
                         (void *)job, job->err);
}

bool webplus_record_render(const struct serving *job)
{
    int64_t number = job->record->served_count;
    if (job->file->kind == SERVED_COPY && !text_to_count(job->file->source, &number))
        return fail(job->err, ERR_INTERNAL, "%s is a copy of no stored entry", job->file->name);
    return entries_visit(job->site->store, job->record->id, number, number, add_bare, job->content, job->err);
}

json_t *webplus_record_describe(struct site *site, const struct did_record *record, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version head = { 0 };
    if (!webplus_record_read(site, record, record->served_count - 1, &head, err))
        return NULL;
    return json_pack("{s:I, s:o, s:s, s:s, s:s, s:s, s:b}", "log_entry_count",
                     (json_int_t)record->served_count, "latest_version_id",
                     json_sprintf("%" PRId64, head.number), "latest_version_time", head.valid_from, "method",
                     "did:webplus", "format", webplus_format_name(head.format), "self_hash", head.self_hash,
                     "deactivated", head.deactivated);
}

static bool check_entry(const struct stored_entry *entry, void *head, struct error *err)
{
    struct webplus_options options = { .limits = record_stored_options().limits };
    char version_id[STORED_VERSION_SIZE];
    return webplus_log_extend(head, &entry->line, 1, &options, err) &&
           (text_equal(webplus_record_version_id(head, version_id), entry->version_id) ||
            fail(err, ERR_INTERNAL, "entry %" PRId64 " is stored under another hash", entry->number));
}

bool webplus_record_check(struct site *site, const struct did_record *record, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version head = { 0 };
    AUTO(text_free) char *did = place_webplus_did(site, record->path);
    if (!entries_visit(site->store, record->id, 1, INT64_MAX, check_entry, &head, err))
        return fail_within(err, ERR_INTERNAL,
                           "the history in the database does not verify; restore a backup");
    return (text_equal(head.did, did) && text_equal(record->did, did) &&
            text_equal(record->scid, webplus_root_hash(did)) && record->served_count == head.number + 1 &&
            record->entry_count == record->served_count && record->deactivated == head.deactivated) ||
           fail(err, ERR_INTERNAL,
                "the database's summary of the history disagrees with the history; restore a backup");
}

json_t *webplus_record_document(struct site *site, const struct did_record *record, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version version = { 0 };
    return webplus_record_read(site, record, record->served_count - 1, &version, err)
               ? webplus_plain(version.document)
               : NULL;
}

bool webplus_record_tell(const struct timeline_window *window, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version before = { 0 };
    for (int64_t number = window->first > 1 ? window->first - 1 : 1; number <= window->last; number++) {
        AUTO(webplus_version_free) struct webplus_version after = { 0 };
        if (!webplus_record_read(window->site, window->record, number - 1, &after, err))
            return false;
        if (number >= window->first)
            timeline_add(window, number, after.self_hash, after.valid_from, webplus_changes(&before, &after));
        webplus_version_move(&before, &after);
    }
    return true;
}

static void note_version(void *version_ids, const struct webplus_version *version,
                         const struct webplus_version *previous)
{
    (void)previous;
    char version_id[STORED_VERSION_SIZE];
    json_array_append_new(version_ids, json_string(webplus_record_version_id(version, version_id)));
}

void webplus_record_verify_file(struct site *site, const struct did_record *record, struct bytes text,
                                struct log_history *history)
{
    (void)site;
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

struct stored_history {
    struct site *site;
    const struct did_record *record;
};

static bool read_stored(const void *context, int64_t number, struct webplus_version *version,
                        struct error *err)
{
    const struct stored_history *history = context;
    return webplus_record_read(history->site, history->record, number, version, err);
}

static bool find_stored(const void *context, const char *self_hash, int64_t *number, struct error *err)
{
    const struct stored_history *history = context;
    if (!entries_find_hash(history->site->store, history->record->id, self_hash, number, err))
        return false;
    --*number;
    return true;
}

bool webplus_record_resolve(void *site, const struct did_url *url, struct resolution *resolution)
{
    struct error *err = &resolution->error;
    AUTO(location_free) struct location location = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    struct stored_history history = { site, &record };
    if (!webplus_did_locate(url->did, &location, err))
        return resolution_fail(resolution, PROBLEM_INVALID_DID);
    if (!place_find_record(site, &location, &record, err))
        return resolution_fail_by_code(resolution, PROBLEM_INTERNAL);
    if (!text_equal(record.did, url->did) || record.disabled)
        return resolution_refuse(resolution, PROBLEM_NOT_FOUND, ERR_NOT_FOUND, "%.400s is not hosted here",
                                 url->did);
    struct webplus_versions versions = { record.served_count, read_stored, find_stored, &history };
    return webplus_versions_choose(&versions, url, resolution);
}
