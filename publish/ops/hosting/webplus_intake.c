#include "ops/hosting/webplus_intake.h"

#include <inttypes.h>

#include "base/text.h"
#include "ops/change/plan.h"
#include "ops/change/quota.h"
#include "ops/jobs/gateways.h"
#include "ops/records/place.h"
#include "ops/stats/counts.h"

#define MAX_ATTEMPTS 16

static void webplus_intake_free(struct webplus_intake *intake)
{
    did_record_free(&intake->record);
    webplus_version_free(&intake->head);
    json_decref(intake->steps);
    json_decref(intake->warnings);
}

static bool load(struct webplus_intake *intake, struct error *err)
{
    struct site *site = intake->site;
    struct did_record *record = &intake->record;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    if (!dids_find(site->store, intake->path, clock_now(), record, err))
        return false;
    if (record->id && (!text_equal(record->path, intake->path) || !webplus_record_format(record)))
        return fail(err, ERR_PATH_INVALID,
                    "another DID has the path %s, and paths are unique without regard to case", record->path);
    return !record->id || webplus_record_read(site, record, record->served_count - 1, &intake->head, err);
}

json_t *webplus_intake_run(struct site *site, const char *path, webplus_attempt *attempt, const void *context,
                           struct error *err)
{
    for (int count = 0; count < MAX_ATTEMPTS; count++) {
        AUTO(webplus_intake_free) struct webplus_intake intake = { .site = site,
                                                                   .steps = json_array(),
                                                                   .warnings = json_array() };
        text_store(intake.path, sizeof intake.path, path);
        json_t *result = load(&intake, err) ? attempt(&intake, context, err) : NULL;
        if (!intake.stale)
            return result;
    }
    error_set(err, ERR_BUSY, "other writes keep changing %s; nothing of this one was stored, so try again",
              path);
    return NULL;
}

static void note_step(void *steps, const struct webplus_version *version,
                      const struct webplus_version *previous)
{
    (void)previous;
    char version_id[STORED_VERSION_SIZE];
    json_array_append_new(steps, json_pack("{s:s, s:I}", "version_id",
                                           webplus_record_version_id(version, version_id), "time",
                                           (json_int_t)version->time.seconds));
}

static int64_t size_with(const struct webplus_intake *intake, size_t count)
{
    int64_t size = intake->record.size;
    for (size_t i = 0; i < count; i++)
        size += (int64_t)intake->fresh[i].len + 1;
    return size;
}

bool webplus_intake_verify(struct webplus_intake *intake, const struct bytes *documents, size_t count,
                           struct error *err)
{
    const struct settings *settings = &intake->site->settings;
    struct webplus_options options = { settings->limits, settings->strict, intake->warnings, note_step,
                                       intake->steps };
    intake->fresh = documents;
    if (count > 0 && size_with(intake, count) > settings->limits.log_bytes)
        return fail(err, ERR_TOO_LARGE, "the history would be larger than the limit of %" PRId64 " bytes",
                    settings->limits.log_bytes);
    if (!webplus_log_extend(&intake->head, documents, count, &options, err))
        return false;
    AUTO(text_free) char *did = place_webplus_did(intake->site, intake->path);
    return text_equal(intake->head.did, did) ||
           fail(err, ERR_LOG_INVALID, "the \"id\" is %.280s, and this is the place of %.280s",
                intake->head.did, did);
}

bool webplus_intake_lock(struct webplus_intake *intake, struct change *change, const struct caller *caller,
                         struct error *err)
{
    AUTO(did_record_free) struct did_record now = { 0 };
    if (!change_begin(change, intake->site, caller, err) ||
        !dids_find(intake->site->store, intake->path, clock_now(), &now, err))
        return false;
    intake->stale = now.id != intake->record.id || now.revision != intake->record.revision;
    return !intake->stale;
}

static bool store_entries(const struct webplus_intake *intake, struct error *err)
{
    for (size_t i = 0; i < json_array_size(intake->steps); i++) {
        const json_t *step = json_array_get(intake->steps, i);
        struct stored_entry entry = { intake->record.served_count + 1 + (int64_t)i,
                                      json_member_text(step, "version_id"), json_member_integer(step, "time"),
                                      intake->fresh[i] };
        if (!entries_insert(intake->site->store, intake->record.id, &entry, err))
            return false;
    }
    return true;
}

static bool store_record(struct webplus_intake *intake, struct change *change, struct error *err)
{
    struct did_record *record = &intake->record;
    bool is_new = record->served_count == 0;
    if (is_new) {
        record->did = text_copy(intake->head.did);
        record->scid = text_copy(webplus_root_hash(record->did));
    }
    record->known_log_size = size_with(intake, json_array_size(intake->steps));
    record->expires_at = NEVER;
    record->updated_at = change->now;
    record->entry_count = record->served_count = intake->head.number + 1;
    record->deactivated = intake->head.deactivated;

    /* Strangers share the quota, and by filling it must not keep a DID from ending. */
    bool only_ends = record->deactivated && !is_new && json_array_size(intake->steps) == 1;
    return only_ends ? dids_save(intake->site->store, record, err) : quota_save_record(change, record, err);
}

static bool store_changes(struct webplus_intake *intake, struct change *change, struct error *err)
{
    const struct did_record *record = &intake->record;
    int64_t first = record->served_count + 1;
    AUTO(text_free) char *detail = text_format("%" PRId64 " %s", intake->head.number, intake->head.self_hash);
    return store_entries(intake, err) && store_record(intake, change, err) &&
           counts_note_update(change, record->id, err) && plan_copies(change, record, first, err) &&
           plan_files(change, record, PLAN_LOG, intake->warnings, err) && gateways_owe(change, record, err) &&
           change_record(change, "publish", record->path, detail, err);
}

static json_t *describe(const struct webplus_intake *intake, bool changed)
{
    const struct webplus_version *head = &intake->head;
    AUTO(text_free) char *version_id = text_format("%" PRId64, head->number);
    json_t *result =
        json_pack("{s:s, s:s, s:s, s:s, s:I, s:s, s:i, s:s, s:b, s:O}", "path", intake->path, "did",
                  head->did, "version_id", version_id, "self_hash", head->self_hash, "version_count",
                  (json_int_t)head->number + 1, "served_version_id", version_id, "pending_count", 0, "status",
                  "published", "changed", changed, "warnings", intake->warnings);
    place_set_url(result, "url", intake->site, intake->path, SERVED_LOG);
    return result;
}

json_t *webplus_intake_conclude(struct webplus_intake *intake, struct change *change, struct error *err)
{
    bool changed = json_array_size(intake->steps) > 0;

    /* One that changes nothing may be the retry of one whose files could not be written. */
    if (!changed)
        change_touch(change, intake->record.id);
    if (changed ? !store_changes(intake, change, err) : !store_sync(intake->site->store, err))
        return NULL;
    json_auto_t *result = describe(intake, changed);
    return change_conclude(change, result, err);
}
