/* Who is kept a copy of, and relying on it. ops/access/external_callers_take.c writes the copies. */
#include "ops/access/external_callers.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/expiry.h"
#include "methods/location.h"
#include "ops/jobs/queue.h"
#include "ops/records/place.h"
#include "store/access/external_callers.h"
#include "store/access/sessions.h"

#define CLOCK_SLACK 300

enum state {
    FRESH,
    UNRESOLVED,
    STALE,
    ENDED
};

static const struct {
    const char *name;
    const char *reason;
} states[] = {
    [FRESH] = { "fresh", NULL },
    [UNRESOLVED] = { "unresolved",
                     "has not been resolved yet; try again once this site's \"didpress work\" has run" },
    [STALE] = { "stale", "could not be resolved for too long, so its keys are no longer trusted; this site's "
                         "\"didpress doctor\" says why" },
    [ENDED] = { "ended", "has been deactivated, has moved or is no longer served by its host" },
};

/* The URL of the file that resolving starts from, or NULL when the DID is not foreign. */
static char *source_url(const struct site *site, const char *did)
{
    struct error ignored;
    AUTO(location_free) struct location location = { 0 };
    if (!text_starts_with(did, "did:web") || !location_of_did(did, &location, &ignored) ||
        place_is_here(site, &location))
        return NULL;
    return location_file_url(&location, text_starts_with(did, "did:web:") ? "did.json" : "did.jsonl");
}

bool external_callers_include(const struct site *site, const char *did)
{
    AUTO(text_free) char *url = source_url(site, did);
    return url != NULL;
}

int64_t external_callers_interval(const struct site *site)
{
    int64_t half_life = site->settings.caller_lifetime / 2;
    return site->settings.caller_refresh < half_life ? site->settings.caller_refresh : half_life;
}

static bool forget(struct change *change, const char *did, struct error *err)
{
    struct store *store = change->site->store;
    return queue_cancel(change, JOB_RESOLVE_CALLER, did, NULL, err) &&
           stored_external_callers_delete(store, did, err) && sessions_revoke_did(store, did, err);
}

/* Sees that a fetch is due within `patience` seconds; at once if none is queued. */
static bool review(struct change *change, const char *did, int64_t patience, struct error *err)
{
    AUTO(text_free) char *url = source_url(change->site, did);
    bool expected = false;
    if (!url || !stored_external_callers_is_expected(change->site->store, did, &expected, err))
        return !url;
    if (!expected)
        return forget(change, did, err);
    json_auto_t *jobs = queue_jobs_of(change->site, JOB_RESOLVE_CALLER, did, err);
    const json_t *job = json_array_get(jobs, 0);
    if (!jobs || (job && json_member_integer(job, "due_at") <= change->now + patience))
        return jobs != NULL;
    struct job_order order = {
        .kind = JOB_RESOLVE_CALLER, .subject = did, .url = url, .not_before = job ? change->now + patience : 0
    };
    return queue_add(change, &order, err);
}

bool external_callers_review(struct change *change, const char *did, struct error *err)
{
    return review(change, did, 0, err);
}

bool external_callers_review_all(struct change *change, struct error *err)
{
    json_auto_t *callers = stored_external_callers_candidates(change->site->store, err);
    for (size_t i = 0; i < json_array_size(callers); i++)
        if (!review(change, json_member_text(json_array_get(callers, i), "did"),
                    external_callers_interval(change->site), err))
            return false;
    return callers != NULL;
}

static enum state state_of(const struct site *site, const struct external_copy *copy)
{
    if (copy->fetched_at == 0)
        return UNRESOLVED;
    if (!copy->document)
        return ENDED;

    /* A copy that was dated by a clock far ahead would else be trusted until that day came. */
    int64_t age = clock_now() - copy->fetched_at;
    return age > site->settings.caller_lifetime || age < -CLOCK_SLACK ? STALE : FRESH;
}

/* Anyone may read this refusal, so it does not quote what the fetch ran into. */
static bool find_fresh(struct site *site, const char *did, enum error_code refusal,
                       struct external_copy *copy, struct error *err)
{
    bool expected = false;
    if (!stored_external_callers_is_expected(site->store, did, &expected, err) ||
        !stored_external_callers_find(site->store, did, copy, err))
        return false;
    if (!expected)
        return fail(
            err, refusal,
            "%.250s is hosted elsewhere and is not on this site's access list; ask its admin to add it", did);
    enum state state = state_of(site, copy);
    return state == FRESH || fail(err, refusal, "%.250s %s", did, states[state].reason);
}

json_t *external_callers_document(struct site *site, const char *did, struct error *err)
{
    AUTO(external_copy_free) struct external_copy copy = { 0 };
    if (!find_fresh(site, did, ERR_NOT_FOUND, &copy, err))
        return NULL;
    json_t *document = json_read_signed(bytes_of_text(copy.document), MAX_JSON_DEPTH, err);
    if (document)
        expiry_drop(document, instant_now());
    site->external_rotations = copy.rotations;
    return document;
}

bool external_callers_require_fresh(struct site *site, const char *did, struct error *err)
{
    AUTO(external_copy_free) struct external_copy copy = { 0 };
    return !external_callers_include(site, did) || find_fresh(site, did, ERR_UNAUTHENTICATED, &copy, err);
}

bool external_callers_confirm(struct site *site, const char *did, struct error *err)
{
    AUTO(external_copy_free) struct external_copy copy = { 0 };
    return !external_callers_include(site, did) ||
           (find_fresh(site, did, ERR_LOGIN_FAILED, &copy, err) &&
            (copy.rotations == site->external_rotations ||
             fail(err, ERR_LOGIN_FAILED, "the keys of %.250s have just changed; log in again", did)));
}

static json_t *describe(struct site *site, const char *did, struct error *err)
{
    AUTO(external_copy_free) struct external_copy copy = { 0 };
    json_auto_t *jobs = queue_jobs_of(site, JOB_RESOLVE_CALLER, did, err);
    if (!jobs || !stored_external_callers_find(site->store, did, &copy, err))
        return NULL;
    return json_pack("{s:s, s:s, s:s*}", "did", did, "state", states[state_of(site, &copy)].name,
                     "last_error", json_member_text(json_array_get(jobs, 0), "last_error"));
}

json_t *external_callers_survey(struct site *site, struct error *err)
{
    json_auto_t *callers = stored_external_callers_candidates(site->store, err);
    json_auto_t *survey = json_array();
    for (size_t i = 0; i < json_array_size(callers); i++) {
        const char *did = json_member_text(json_array_get(callers, i), "did");
        if (external_callers_include(site, did) &&
            json_array_append_new(survey, describe(site, did, err)) != 0)
            return NULL;
    }
    return callers ? json_incref(survey) : NULL;
}
