/* The storing half of ops/hosting/verify_upload.h. */
#include "base/json.h"
#include "base/text.h"
#include "methods/twin.h"
#include "ops/change/name_plan.h"
#include "ops/change/plan.h"
#include "ops/change/quota.h"
#include "ops/credentials/list_files.h"
#include "ops/credentials/retirement.h"
#include "ops/credentials/whois_signing.h"
#include "ops/hosting/verify_upload.h"
#include "ops/jobs/approvals.h"
#include "ops/jobs/notices.h"
#include "ops/records/pending.h"
#include "ops/records/place.h"
#include "ops/records/place_twin.h"
#include "ops/site/log_notes.h"
#include "ops/stats/counts.h"
#include "store/dids/entries.h"
#include "store/dids/files.h"
#include "store/dids/past_whois.h"
#include "store/dids/pending.h"
#include "store/dids/proofs.h"
#include "store/outbound/approvals.h"

static bool store_entries(const struct verified_upload *verified, struct error *err)
{
    struct store *store = verified->site->store;
    const struct did_record *record = &verified->record;
    int64_t last_kept = verified->former.number + (int64_t)verified->kept_count;
    if (last_kept < record->entry_count && !entries_drop_after(store, record->id, last_kept, err))
        return false;
    for (size_t i = verified->kept_count; i < verified->tail_count; i++) {
        const struct webvh_step *step = &verified->run.steps[i];
        struct stored_entry entry = { step->number, step->version_id, step->time.seconds, verified->tail[i] };
        if (!entries_insert(store, record->id, &entry, err))
            return false;
    }
    return true;
}

/* Once an entry is served, so is every proof with its number; those for a rival, or by a stranger, must go.
 */
static bool is_overtaken(const struct verified_upload *verified, const struct webvh_approval *approval)
{
    return approval->number > verified->former.number && approval->number <= verified->served.number &&
           !verify_upload_proof_fits(verified, approval, &verified->served);
}

static bool store_proofs(const struct verified_upload *verified, struct error *err)
{
    struct store *store = verified->site->store;
    for (size_t i = 0; i < verified->held.count; i++)
        if (is_overtaken(verified, &verified->held.items[i]) &&
            !proofs_delete(store, verified->record.id, &verified->held.items[i], err))
            return false;
    for (size_t i = 0; i < verified->fresh.count; i++)
        if (!is_overtaken(verified, &verified->fresh.items[i]) &&
            !proofs_insert(store, verified->record.id, &verified->fresh.items[i], err))
            return false;
    return true;
}

static bool goes_live(const struct verified_upload *verified)
{
    return verified->served.number > verified->former.number;
}

static bool note_pending(const struct verified_upload *verified, bool had_pending, struct error *err)
{
    struct store *store = verified->site->store;
    if (verified->served.number == verified->head.number)
        return !had_pending || stored_pending_drop(store, verified->record.id, err);
    return (verified->was_noted && verified->tail_count == verified->kept_count) ||
           pending_note(verified->site, &verified->record, &verified->head, &verified->run, err);
}

/* A twin is indented, so a deeply nested document makes one that is many times its entry's size. */
static int64_t size_of_twin(const struct verified_upload *verified)
{
    AUTO(buffer_free) struct buffer twin = { 0 };
    if (verified->site->settings.always_twin || webvh_lists_twin(verified->served_document))
        json_write_indented(&twin, verified->served_document);
    return (int64_t)twin.len;
}

static bool store_record(struct verified_upload *verified, struct change *change, struct error *err)
{
    struct did_record *record = &verified->record;
    bool had_pending = record->entry_count > record->served_count;
    struct safety_room safety_room = verify_upload_safety_room(verified);
    record->expires_at = NEVER;
    record->entry_count = verified->head.number;
    record->served_count = verified->served.number;
    record->deactivated = verified->served.deactivated;
    text_free(&record->scid);
    text_free(&record->did);
    record->scid = text_copy(verified->head.scid);
    record->did = text_copy(json_text(verified->served.did));
    record->known_log_size = verify_upload_log_size(verified);
    if (goes_live(verified)) {
        record->copies_size = size_of_twin(verified);
        if (!log_notes_save_state(verified->site, record->id, &verified->served, &verified->run, err) ||
            (!verified->is_copy && !counts_note_update(change, record->id, err)))
            return false;
    }
    if (!note_pending(verified, had_pending, err))
        return false;
    return quota_save_entries(change, record, verified->tail_count > verified->kept_count, safety_room, err);
}

/* Whoever signed an entry that had to wait could not send the whois with it, since its key was not yet
 * served. */
static bool renew_whois(struct verified_upload *verified, struct change *change, struct error *err)
{
    const struct did_record *record = &verified->record;
    bool had_waited = record->served_count > 0 && record->entry_count > record->served_count;
    if (!had_waited || !goes_live(verified) || verified->has_whois || verified->served.deactivated ||
        !place_is_named_by(verified->site, record->path, record->did))
        return true;
    if (!whois_renew_stored(change, record, verified->served_document, &verified->whois, err))
        return false;
    verified->has_whois = verified->whois_checked = verified->whois.len > 0;
    return true;
}

/* Its signatures are kept for good. They count now, so that no removal is refused for them. */
static bool charge_whois(struct change *change, int64_t did_id, struct error *err)
{
    int64_t cost = 0;
    if (!past_whois_cost(change->site->store, did_id, &cost, err))
        return false;
    change->recorded += cost;
    return true;
}

/* A whois that waited beside a pending log is not that of another DID which took the log's place. */
static bool store_whois(const struct verified_upload *verified, struct change *change, struct error *err)
{
    struct store *store = verified->site->store;
    const struct did_record *record = &verified->record;
    if (verified->has_whois)
        return stored_files_put(store, record->id, WHOIS_NAME, buffer_view(&verified->whois), change->now,
                                err) &&
               charge_whois(change, record->id, err);
    if (!record->scid || text_equal(record->scid, verified->head.scid))
        return true;
    return stored_files_delete(store, record->id, WHOIS_NAME, err) || err->code == ERR_NOT_FOUND;
}

static bool mark_files(const struct verified_upload *verified, struct change *change, struct error *err)
{
    unsigned parts = verified->fresh.count > 0 || verified->held.count > 0 ? PLAN_WITNESS : 0;
    if (goes_live(verified))
        parts |= verified->former.number == 0 ? PLAN_ALL : PLAN_LOG | PLAN_TWIN;
    if (verified->served.number == verified->head.number)
        change->ready = (struct ready_log){ verified->record.id, verified->verbatim };
    if (parts == PLAN_ALL && !place_twin_settle(verified->site, &verified->record, err))
        return false;
    if (goes_live(verified) && !name_plan_take(change, &verified->record, verified->former.number,
                                               verified->served_document, verified->options.warnings, err))
        return false;
    return plan_files(change, &verified->record, parts, verified->options.warnings, err) &&
           (!verified->has_whois || plan_upload(change, &verified->record, WHOIS_NAME, err));
}

static bool note_keys(const struct verified_upload *verified, struct change *change, struct error *err)
{
    return !goes_live(verified) ||
           retirement_note(change, &verified->record, verified->former.number, verified->served_document,
                           verified->options.warnings, err);
}

static bool owe_notices(const struct verified_upload *verified, struct change *change, struct error *err)
{
    const struct did_record *record = &verified->record;
    return (!goes_live(verified) || verified->is_copy ||
            notices_owe_log(change, record, &verified->former, &verified->served, verified->options.warnings,
                            err)) &&
           (!verified->has_whois || notices_owe_file(change, record, WHOIS_NAME, err));
}

static bool record_deeds(const struct verified_upload *verified, struct change *change, struct error *err)
{
    const char *path = verified->record.path;
    const char *version_id = verified->head.version_id;
    bool publishes =
        verified->tail_count > verified->kept_count || (goes_live(verified) && verified->fresh.count == 0);
    return (!publishes || change_record(change, "publish", path, version_id, err)) &&
           (verified->fresh.count == 0 || change_record(change, "witness", path, version_id, err)) &&
           (!verified->has_whois || change_record(change, "whois", path, NULL, err));
}

static json_t *describe(const struct verified_upload *verified, bool changed)
{
    const char *path = verified->record.path;
    int64_t pending_count = verified->head.number - verified->served.number;
    json_t *result = place_describe(verified->site, path,
                                    json_pack("{s:s, s:O}", "path", path, "did", verified->head.did));
    place_set_url(result, "url", verified->site, path, SERVED_LOG);
    place_set_url(result, "witness_url", verified->site, path, SERVED_WITNESS);
    json_set_text(result, "version_id", verified->head.version_id);
    json_set_integer(result, "version_count", verified->head.number);
    json_set_text(result, "served_version_id",
                  verified->served.number > 0 ? verified->served.version_id : NULL);
    json_set_integer(result, "pending_count", pending_count);
    json_set_text(result, "status", pending_count > 0 ? "pending-witness" : "published");
    json_object_set_new(result, "changed", json_boolean(changed));
    if (verified->has_whois) {
        place_set_url(result, "whois_url", verified->site, path, SERVED_WHOIS);
        json_object_set_new(result, "proof_checked", json_boolean(verified->whois_checked));
    }
    json_object_set(result, "warnings", verified->options.warnings);
    return result;
}

/* What was asked about entries that are now served, or about their rivals, binds no witness any longer. */
static bool forget_asking(const struct verified_upload *verified, struct change *change, struct error *err)
{
    const struct did_record *record = &verified->record;
    bool is_another_did = verified->former.number == 0 && verified->kept_count == 0;
    return (!(goes_live(verified) || is_another_did) ||
            stored_asks_prune(verified->site->store, record->id, record->served_count, err)) &&
           (record->entry_count > record->served_count || approvals_cancel(change, record, err));
}

static bool start_asking(const struct verified_upload *verified, struct change *change, json_t *result,
                         struct error *err)
{
    if (verified->served.number == verified->head.number)
        return true;
    AUTO(webvh_approvals_free) struct webvh_approvals held = { 0 };
    if (!proofs_list(verified->site->store, verified->record.id, verified->served.number + 1,
                     verified->head.number, &held, err))
        return false;
    size_t served = (size_t)(verified->served.number - verified->former.number);
    json_auto_t *wanted = pending_wanted_in(&verified->run, served, &held);

    /* One witness's proof is no reason to hurry the others. */
    bool has_news = verified->tail_count > verified->kept_count;
    return approvals_foretell(verified->site, &verified->record, wanted, result, err) &&
           (!has_news || approvals_queue(change, &verified->record, json_object_get(result, "asking"), err));
}

/* A restore sees to the lists once it has all the logs. */
static bool sign_status_lists(const struct verified_upload *verified, struct change *change,
                              struct error *err)
{
    return !goes_live(verified) || change->site->is_draft ||
           list_files_follow_keys(change, verified->record.scid, verified->options.warnings, err);
}

static bool store_changes(struct verified_upload *verified, struct change *change, struct error *err)
{
    const struct did_record *record = &verified->record;

    /* A DID with no witness has never been asked about, and its updates do not pay for looking. */
    bool has_waited = record->entry_count > record->served_count ||
                      (verified->run.count > 0 && verified->run.steps[0].approvers);
    return renew_whois(verified, change, err) && store_entries(verified, err) &&
           store_proofs(verified, err) && store_whois(verified, change, err) &&
           store_record(verified, change, err) && mark_files(verified, change, err) &&
           sign_status_lists(verified, change, err) && note_keys(verified, change, err) &&
           owe_notices(verified, change, err) && record_deeds(verified, change, err) &&
           (!has_waited || forget_asking(verified, change, err));
}

json_t *verified_upload_store(struct verified_upload *verified, struct change *change, struct error *err)
{
    bool changed = verified->tail_count > verified->kept_count || verified->fresh.count > 0 ||
                   verified->has_whois || goes_live(verified);

    /* An upload that changes nothing may be the retry of one whose files could not be written. */
    if (!changed)
        change_touch(change, verified->record.id);
    if (changed ? !store_changes(verified, change, err) : !store_sync(verified->site->store, err))
        return NULL;
    json_auto_t *result = describe(verified, changed);
    return start_asking(verified, change, result, err) ? json_incref(result) : NULL;
}
