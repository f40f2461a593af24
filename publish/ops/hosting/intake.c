/* The verifying half of ops/hosting/intake.h: what of an upload is sound, and how much of it may be served.
 */
#include "ops/hosting/intake.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/twin.h"
#include "methods/webvh/whois.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "store/dids/files.h"
#include "store/dids/tombstones.h"

/* Some writers date a quick update a second or two ahead. We wait that out, since resolvers allow no such
 * lead. */
#define MAX_HOLD_SECONDS 5

void intake_free(struct intake *intake)
{
    did_record_free(&intake->record);
    json_decref(intake->options.warnings);
    log_file_free(&intake->upload);
    buffer_free(&intake->pending_text);
    free(intake->tail);
    webvh_run_free(&intake->run);
    webvh_state_free(&intake->former);
    webvh_state_free(&intake->head);
    webvh_state_free(&intake->served);
    json_decref(intake->served_document);
    webvh_approvals_free(&intake->held);
    webvh_approvals_free(&intake->fresh);
    buffer_free(&intake->whois);
    *intake = (struct intake){ 0 };
}

static bool has_new_entries(const struct intake *intake)
{
    return intake->tail_count > intake->kept_count;
}

static bool check_size(const struct intake *intake, struct error *err)
{
    int64_t size = intake->served_size;
    for (size_t i = 0; i < intake->tail_count; i++)
        size += (int64_t)intake->tail[i].len + 1;
    if (size > intake->options.limits.log_bytes)
        return fail(err, ERR_TOO_LARGE, "the log would be %" PRId64 " bytes, and the limit is %" PRId64, size,
                    intake->options.limits.log_bytes);
    return webvh_check_size(size, &intake->options, err);
}

static bool verify_tail(struct intake *intake, struct error *err)
{
    if (has_new_entries(intake) && !check_size(intake, err))
        return false;
    webvh_state_copy(&intake->head, &intake->former);
    return webvh_verify(&intake->head, intake->tail, intake->tail_count, &intake->options, &intake->run, err);
}

/* The first entry that names this place. A DID that has moved on may still be served where it once lived. */
static bool find_arrival(const struct intake *intake, int64_t *number, struct error *err)
{
    const struct webvh_step *steps = intake->run.steps;
    for (size_t i = 0; i < intake->run.count; i++) {
        if ((i == 0 || !json_same(steps[i].did, steps[i - 1].did)) &&
            place_is_named_by(intake->site, intake->record.path, json_text(steps[i].did))) {
            *number = steps[i].number;
            return true;
        }
    }
    AUTO(location_free) struct location here = { 0 };
    place_of_path(intake->site, intake->record.path, &here);
    AUTO(text_free) char *suffix = location_did_suffix(&here);
    return fail(
        err, ERR_LOG_INVALID,
        "the log is for another place: its DID is %.250s, and one served at %s must be did:webvh:SCID:%s; "
        "publish it where it says, or make a DID for this place",
        json_text(intake->head.did), intake->record.path, suffix);
}

/* Deleting and publishing a shorter log would otherwise bring retired keys back. */
static bool find_deleted_version(const struct intake *intake, int64_t *number, struct error *err)
{
    json_auto_t *tombstones = tombstones_of_scid(intake->site->store, intake->head.scid, err);
    for (size_t i = 0; i < json_array_size(tombstones); i++) {
        const char *version_id = json_member_text(json_array_get(tombstones, i), "version_id");
        int64_t last = webvh_version_number(version_id);
        if (last < 1 || (size_t)last > intake->run.count ||
            !text_equal(intake->run.steps[last - 1].version_id, version_id))
            return fail(err, ERR_LOG_INVALID,
                        "this DID was published up to version %s before it was deleted, and history is never "
                        "shortened "
                        "or forked; send a log that holds that version",
                        version_id);
        if (last > *number)
            *number = last;
    }
    return tombstones != NULL;
}

/* How many entries a first publication must have before any of it is served. */
static bool find_least_to_serve(const struct intake *intake, int64_t *least, struct error *err)
{
    *least = 0;
    return intake->record.served_count > 0 ||
           (find_arrival(intake, least, err) && find_deleted_version(intake, least, err));
}

static void add_fitting(const struct intake *intake, const struct webvh_approvals *from,
                        struct webvh_approvals *to)
{
    for (size_t i = 0; i < from->count; i++)
        if (intake_proof_fits(intake, &from->items[i], &intake->head))
            webvh_approvals_add(to, &from->items[i]);
}

static bool check_replacement(const struct intake *intake, const struct webvh_approvals *approving,
                              struct error *err)
{
    /* Another entry 1 is another DID, not a rival. */
    int64_t first_new = intake->record.served_count + (int64_t)intake->kept_count + 1;
    if (!has_new_entries(intake) || first_new > intake->record.entry_count || first_new == 1)
        return true;
    return intake_check_rival(intake->site, &intake->record, intake->run.steps[intake->kept_count].approvers,
                              first_new, &intake->held, approving, err) ||
           fail_within(err, ERR_LOG_INVALID, "the log forks the pending entries");
}

/* Only the state at the head has been kept, so an entry short of it is reached by verifying again. */
static bool advance_served(struct intake *intake, size_t count, struct error *err)
{
    if (count == intake->tail_count) {
        webvh_state_copy(&intake->served, &intake->head);
        intake->served_document = json_incref(intake->run.document);
        return true;
    }
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    webvh_state_copy(&intake->served, &intake->former);
    if (!webvh_verify(&intake->served, intake->tail, count, &intake->options, &run, err))
        return false;
    intake->served_document = json_incref(run.document);
    return true;
}

static bool decide_served(struct intake *intake, int64_t least, struct error *err)
{
    AUTO(webvh_approvals_free) struct webvh_approvals approving = { 0 };
    add_fitting(intake, &intake->held, &approving);
    add_fitting(intake, &intake->fresh, &approving);
    if (!check_replacement(intake, &approving, err))
        return false;
    struct error shortfall;
    size_t count = webvh_approved_count(&intake->run, &approving, &shortfall);
    if (count < intake->tail_count)
        warning_add(intake->options.warnings, "waiting for witnesses: %s", shortfall.message);
    return advance_served(intake, (int64_t)count < least ? 0 : count, err);
}

static bool take_whois(struct intake *intake, struct bytes whois, struct error *err)
{
    if (intake->served.deactivated)
        return fail(err, ERR_INVALID, "%s is deactivated, so it has no key to sign a whois",
                    intake->record.path);

    /* With nothing served yet, the whois waits with the log that it came beside. */
    json_t *known = intake->served.number == 0 ? intake->run.document : intake->served_document;
    json_auto_t *document = known ? json_incref(known) : record_document(intake->site, &intake->record, err);
    intake->has_whois = true;
    return document &&
           webvh_whois_check_secrets(whois, intake->options.strict, intake->options.warnings, err) &&
           webvh_whois_check(whois, document, &intake->options.limits, &intake->whois, &intake->whois_checked,
                             intake->options.warnings, err);
}

static void warn_of_stale_whois(const struct intake *intake)
{
    struct error why;
    AUTO(buffer_free) struct buffer whois = { 0 };
    AUTO(buffer_free) struct buffer clean = { 0 };
    bool checked;
    if (intake->served_document && !intake->has_whois && !intake->served.deactivated &&
        stored_files_read(intake->site->store, intake->record.id, WHOIS_NAME, &whois, &why) &&
        !webvh_whois_check(buffer_view(&whois), intake->served_document, &intake->options.limits, &clean,
                           &checked, NULL, &why))
        warning_add(intake->options.warnings,
                    "the whois does not fit the new document, so publish a new one: %s", why.message);
}

static void warn_of_place(const struct intake *intake)
{
    const struct did_record *record = &intake->record;
    if (record->disabled)
        warning_add(intake->options.warnings,
                    "%s is disabled, so nothing of it is served until it is enabled", record->path);
    if (path_is_root(record->path) && has_new_entries(intake) &&
        !webvh_find_service(intake->run.document, "files"))
        warning_add(intake->options.warnings,
                    "the root DID leaves #files implicit, so every owner's files on this site resolve under "
                    "it; add a "
                    "#files service that points to %s/files/",
                    intake->site->url);
}

static void start(struct intake *intake, struct site *site)
{
    intake->site = site;
    intake->options = (struct webvh_options){
        .limits = site->settings.limits,
        .latest = instant_now(),
        .strict = site->settings.strict,
        .on_localhost = text_equal(site->location.host, "localhost"),
        .warnings = json_array(),
    };
    intake->options.latest.seconds += MAX_HOLD_SECONDS;
}

bool intake_verify(struct intake *intake, struct site *site, const struct upload *upload, struct error *err)
{
    start(intake, site);
    if (upload->ignores_clock)
        intake->options.latest = record_stored_options().latest;
    if (!upload->log.text && intake->record.entry_count == 0)
        return record_require_published(&intake->record, err);
    int64_t least = 0;
    if (!record_load_state(site, &intake->record, &intake->former, err) ||
        !intake_find_tail(intake, upload->log, err) || !verify_tail(intake, err) ||
        !find_least_to_serve(intake, &least, err) ||
        !intake_take_proofs(intake, upload->witness, !upload->log.text, err) ||
        !decide_served(intake, least, err) || (upload->whois.text && !take_whois(intake, upload->whois, err)))
        return false;
    warn_of_place(intake);
    warn_of_stale_whois(intake);
    if (intake->tail_count > 0 && !upload->ignores_clock)
        clock_sleep_until(intake->head.time);
    return true;
}

bool intake_is_current(const struct intake *intake, bool *current, struct error *err)
{
    AUTO(did_record_free) struct did_record now = { 0 };
    if (!dids_find(intake->site->store, intake->record.path, clock_now(), &now, err))
        return false;
    *current = now.id == intake->record.id && now.revision == intake->record.revision;

    /* Between our two looks at a free path, this DID may have been published and deleted. */
    int64_t least = 0;
    struct error ignored;
    if (*current && intake->record.served_count == 0 && intake->served.number > 0)
        *current = find_deleted_version(intake, &least, &ignored) && least <= intake->served.number;
    return true;
}
