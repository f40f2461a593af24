/* The storing half of ops/hosting/intake.h. */
#include "base/json.h"
#include "base/text.h"
#include "ops/change/plan.h"
#include "ops/change/quota.h"
#include "ops/hosting/intake.h"
#include "ops/jobs/approvals.h"
#include "ops/jobs/notices.h"
#include "ops/records/pending.h"
#include "ops/records/place.h"
#include "ops/records/place_twin.h"
#include "ops/stats/counts.h"
#include "store/dids/entries.h"
#include "store/dids/files.h"
#include "store/dids/proofs.h"
#include "store/outbound/approvals.h"

static bool store_entries(const struct intake *intake, struct error *err)
{
    struct store *store = intake->site->store;
    const struct did_record *record = &intake->record;
    int64_t last_kept = intake->former.number + (int64_t)intake->kept_count;
    if (last_kept < record->entry_count && !entries_drop_after(store, record->id, last_kept, err))
        return false;
    for (size_t i = intake->kept_count; i < intake->tail_count; i++) {
        const struct webvh_step *step = &intake->run.steps[i];
        struct stored_entry entry = { step->number, step->version_id, step->time.seconds, intake->tail[i] };
        if (!entries_insert(store, record->id, &entry, err))
            return false;
    }
    return true;
}

/* Once an entry is served, so is every proof with its number; those for a rival, or by a stranger, must go.
 */
static bool is_overtaken(const struct intake *intake, const struct webvh_approval *approval)
{
    return approval->number > intake->former.number && approval->number <= intake->served.number &&
           !intake_proof_fits(intake, approval, &intake->served);
}

static bool store_proofs(const struct intake *intake, struct error *err)
{
    struct store *store = intake->site->store;
    for (size_t i = 0; i < intake->held.count; i++)
        if (is_overtaken(intake, &intake->held.items[i]) &&
            !proofs_delete(store, intake->record.id, &intake->held.items[i], err))
            return false;
    for (size_t i = 0; i < intake->fresh.count; i++)
        if (!is_overtaken(intake, &intake->fresh.items[i]) &&
            !proofs_insert(store, intake->record.id, &intake->fresh.items[i], err))
            return false;
    return true;
}

static bool goes_live(const struct intake *intake)
{
    return intake->served.number > intake->former.number;
}

static bool store_record(struct intake *intake, struct change *change, struct error *err)
{
    struct did_record *record = &intake->record;
    record->expires_at = NEVER;
    record->entry_count = intake->head.number;
    record->served_count = intake->served.number;
    record->deactivated = intake->served.deactivated;
    text_free(&record->scid);
    text_free(&record->did);
    record->scid = text_copy(intake->head.scid);
    record->did = text_copy(json_text(intake->served.did));
    record->known_log_size = (int64_t)intake->verbatim.len;
    if (!quota_save_record(change, record, err))
        return false;
    if (!goes_live(intake))
        return true;
    json_auto_t *state = webvh_state_to_json(&intake->served);
    return dids_save_state(intake->site->store, record->id, state, err) &&
           counts_note_update(change, record->id, err);
}

/* A whois that waited beside a pending log is not that of another DID which took the log's place. */
static bool store_whois(const struct intake *intake, struct change *change, struct error *err)
{
    struct store *store = intake->site->store;
    const struct did_record *record = &intake->record;
    if (intake->has_whois)
        return stored_files_put(store, record->id, WHOIS_NAME, buffer_view(&intake->whois), change->now, err);
    if (!record->scid || text_equal(record->scid, intake->head.scid))
        return true;
    return stored_files_delete(store, record->id, WHOIS_NAME, err) || err->code == ERR_NOT_FOUND;
}

static bool mark_files(const struct intake *intake, struct change *change, struct error *err)
{
    unsigned parts = intake->fresh.count > 0 || intake->held.count > 0 ? PLAN_WITNESS : 0;
    if (goes_live(intake))
        parts |= intake->former.number == 0 ? PLAN_ALL : PLAN_LOG | PLAN_TWIN;
    if (intake->served.number == intake->head.number)
        change->ready = (struct ready_log){ intake->record.id, intake->verbatim };
    if (parts == PLAN_ALL && !place_twin_settle(intake->site, &intake->record, err))
        return false;
    return plan_files(change, &intake->record, parts, intake->options.warnings, err) &&
           (!intake->has_whois || plan_upload(change, &intake->record, WHOIS_NAME, err));
}

static bool owe_notices(const struct intake *intake, struct change *change, struct error *err)
{
    const struct did_record *record = &intake->record;
    return (!goes_live(intake) || notices_owe_log(change, record, &intake->former, &intake->served,
                                                  intake->options.warnings, err)) &&
           (!intake->has_whois || notices_owe_file(change, record, WHOIS_NAME, err));
}

static bool record_deeds(const struct intake *intake, struct change *change, struct error *err)
{
    const char *path = intake->record.path;
    const char *version_id = intake->head.version_id;
    bool publishes =
        intake->tail_count > intake->kept_count || (goes_live(intake) && intake->fresh.count == 0);
    return (!publishes || change_record(change, "publish", path, version_id, err)) &&
           (intake->fresh.count == 0 || change_record(change, "witness", path, version_id, err)) &&
           (!intake->has_whois || change_record(change, "whois", path, NULL, err));
}

static json_t *describe(const struct intake *intake, bool changed)
{
    const char *path = intake->record.path;
    int64_t pending_count = intake->head.number - intake->served.number;
    json_t *result = json_pack("{s:s, s:O}", "path", path, "did", intake->head.did);
    place_set_url(result, "url", intake->site, path, SERVED_LOG);
    place_set_url(result, "witness_url", intake->site, path, SERVED_WITNESS);
    json_set_text(result, "version_id", intake->head.version_id);
    json_set_integer(result, "version_count", intake->head.number);
    json_set_text(result, "served_version_id", intake->served.number > 0 ? intake->served.version_id : NULL);
    json_set_integer(result, "pending_count", pending_count);
    json_set_text(result, "status", pending_count > 0 ? "pending-witness" : "published");
    json_object_set_new(result, "changed", json_boolean(changed));
    if (intake->has_whois) {
        place_set_url(result, "whois_url", intake->site, path, SERVED_WHOIS);
        json_object_set_new(result, "proof_checked", json_boolean(intake->whois_checked));
    }
    json_object_set(result, "warnings", intake->options.warnings);
    return result;
}

/* What was asked about entries that are now served, or about their rivals, binds no witness any longer. */
static bool forget_asking(const struct intake *intake, struct change *change, struct error *err)
{
    const struct did_record *record = &intake->record;
    bool is_another_did = intake->former.number == 0 && intake->kept_count == 0;
    return (!(goes_live(intake) || is_another_did) ||
            stored_asks_prune(intake->site->store, record->id, record->served_count, err)) &&
           (record->entry_count > record->served_count || approvals_cancel(change, record, err));
}

static bool start_asking(const struct intake *intake, struct change *change, json_t *result,
                         struct error *err)
{
    if (intake->served.number == intake->head.number)
        return true;
    AUTO(webvh_approvals_free) struct webvh_approvals held = { 0 };
    if (!proofs_read(intake->site->store, intake->record.id, intake->served.number + 1, intake->head.number,
                     &held, err))
        return false;
    size_t served = (size_t)(intake->served.number - intake->former.number);
    json_auto_t *wanted = pending_wanted_in(&intake->run, served, &held);

    /* One witness's proof is no reason to hurry the others. */
    bool has_news = intake->tail_count > intake->kept_count;
    return approvals_foretell(intake->site, &intake->record, wanted, result, err) &&
           (!has_news || approvals_queue(change, &intake->record, json_object_get(result, "asking"), err));
}

static bool store_changes(struct intake *intake, struct change *change, struct error *err)
{
    const struct did_record *record = &intake->record;

    /* A DID with no witness has never been asked about, and its updates do not pay for looking. */
    bool has_waited = record->entry_count > record->served_count ||
                      (intake->run.count > 0 && intake->run.steps[0].approvers);
    return store_entries(intake, err) && store_proofs(intake, err) && store_whois(intake, change, err) &&
           store_record(intake, change, err) && mark_files(intake, change, err) &&
           owe_notices(intake, change, err) && record_deeds(intake, change, err) &&
           (!has_waited || forget_asking(intake, change, err));
}

json_t *intake_store(struct intake *intake, struct change *change, struct error *err)
{
    bool changed = intake->tail_count > intake->kept_count || intake->fresh.count > 0 || intake->has_whois ||
                   goes_live(intake);

    /* An upload that changes nothing may be the retry of one whose files could not be written. */
    if (!changed)
        change_touch(change, intake->record.id);
    if (changed ? !store_changes(intake, change, err) : !store_sync(intake->site->store, err))
        return NULL;
    json_auto_t *result = describe(intake, changed);
    return start_asking(intake, change, result, err) ? json_incref(result) : NULL;
}
