/* Growing a watched DID's copy from a log that was fetched or pushed. */
#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "ops/jobs/queue.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watched.h"

#define MAX_ATTEMPTS 5

struct taking {
    struct site *site;
    const struct watch_offer *offer;
    const struct log_file *log;
    struct webvh_options options;
    struct watch_outcome *outcome;

    struct watched watched; /* with no `did` when a push names an SCID that is new */
    int64_t parts_at;       /* the first held entry that the log lacks or differs in; 0 for none */

    /* These stand at the last new entry that is to be kept. */
    struct webvh_state state;
    struct webvh_run run;
    struct webvh_approvals proofs; /* verified, and not held */
};

static void taking_free(struct taking *taking)
{
    watched_free(&taking->watched);
    webvh_state_free(&taking->state);
    webvh_run_free(&taking->run);
    webvh_approvals_free(&taking->proofs);
}

static bool compare_entry(const struct stored_entry *entry, void *context, struct error *err)
{
    (void)err;
    struct taking *taking = context;
    size_t index = (size_t)entry->number - 1;
    if (!taking->parts_at &&
        (index >= taking->log->count || webvh_compare_entries(entry->line, taking->log->lines[index],
                                                              &taking->options.limits) != WEBVH_SAME))
        taking->parts_at = entry->number;
    return true;
}

static bool lay_against_copy(struct taking *taking, struct error *err)
{
    const struct watch_offer *offer = taking->offer;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(taking->site->store);
    if (watch_find(taking->site, offer->scid, &taking->watched, err))
        return stored_watch_visit(taking->site->store, offer->scid, 1, compare_entry, taking, err);
    return offer->pusher && err->code == ERR_NOT_FOUND &&
           text_store(taking->watched.scid, sizeof taking->watched.scid, offer->scid);
}

/* Verifies `count` entries after the held ones, from the held state. */
static bool verify_new(struct taking *taking, size_t count, struct error *err)
{
    webvh_state_copy(&taking->state, &taking->watched.state);
    webvh_run_free(&taking->run);
    return count == 0 || webvh_verify(&taking->state, taking->log->lines + taking->watched.state.number,
                                      count, &taking->options, &taking->run, err);
}

static bool gather_proof(struct taking *taking, const struct webvh_approval *approval, struct error *err)
{
    if (!json_object_get(taking->state.known_witnesses, approval->witness))
        return true;
    bool wanted = webvh_approval_step(&taking->run, approval);
    if (!wanted &&
        !stored_watch_lacks_proof(taking->site->store, taking->watched.scid, approval, &wanted, err))
        return false;
    struct error ignored;
    if (wanted && webvh_approval_verify(approval, &taking->options, &ignored))
        webvh_approvals_add(&taking->proofs, approval);
    return true;
}

/* Keeps the new entries that have their approvals. A witness file that cannot be read gives none. */
static bool keep_approved(struct taking *taking, struct error *err)
{
    AUTO(webvh_approvals_free) struct webvh_approvals offered = { 0 };
    struct error unreadable = { 0 };
    size_t skipped = 0;
    bool readable =
        taking->offer->witness.len == 0 ||
        webvh_approvals_read(taking->offer->witness, NULL, &taking->options, &offered, &skipped, &unreadable);
    for (size_t i = 0; readable && i < offered.count; i++)
        if (!gather_proof(taking, &offered.items[i], err))
            return false;

    struct error shortfall = { 0 };
    size_t approved = webvh_approved_count(&taking->run, &taking->proofs, &shortfall);
    if (approved == taking->run.count)
        return true;
    taking->outcome->verdict = WATCH_UNAPPROVED;
    taking->outcome->reason = readable ? shortfall : unreadable;
    return verify_new(taking, approved, err);
}

static bool is_source(const struct taking *taking, const json_t *did)
{
    struct error ignored;
    AUTO(text_free) char *url = watched_log_url(json_text(did), &ignored);
    return text_equal(url, taking->offer->source);
}

/*
 * A signed entry that turns up at some other place may never have been published, and holding it would make
 * the true origin look shortened. So a log counts where it says that it lives, or where the DID lived till
 * now.
 */
static bool is_in_place(const struct taking *taking)
{
    if (taking->offer->pusher || is_source(taking, taking->state.did))
        return true;
    if (!watched_is_origin(&taking->watched, taking->offer))
        return false;
    const struct webvh_step *steps = taking->run.steps;
    for (size_t i = 0; taking->watched.state.number == 0 && i < taking->run.count; i++)
        if ((i == 0 || steps[i].did != steps[i - 1].did) && is_source(taking, steps[i].did))
            return true;
    return taking->watched.state.number > 0;
}

/* False, with the outcome settled, when nothing of this log may be kept. */
static bool is_of_this_did(struct taking *taking)
{
    struct watch_outcome *outcome = taking->outcome;
    if (taking->run.count == 0)
        return true;
    if (!text_equal(taking->state.scid, taking->watched.scid))
        error_set(&outcome->reason, ERR_LOG_INVALID, "the log is that of %s, and not of %s",
                  taking->state.scid, taking->watched.scid);
    else if (!is_in_place(taking))
        error_set(&outcome->reason, ERR_LOG_INVALID,
                  "the log is that of %.300s, which does not live at %.250s", json_text(taking->state.did),
                  taking->offer->source);
    else
        return true;
    outcome->verdict = WATCH_INVALID;
    return false;
}

static bool store_news(const struct taking *taking, int64_t now, struct error *err)
{
    struct store *store = taking->site->store;
    const char *scid = taking->watched.scid;
    for (size_t i = 0; i < taking->run.count; i++) {
        const struct webvh_step *step = &taking->run.steps[i];
        struct stored_entry entry = { .number = step->number,
                                      .version_id = step->version_id,
                                      .line = taking->log->lines[step->number - 1] };
        if (!stored_watch_add_entry(store, scid, &entry, err))
            return false;
    }
    for (size_t i = 0; i < taking->proofs.count; i++)
        if (taking->proofs.items[i].number <= taking->state.number &&
            !stored_watch_add_proof(store, scid, &taking->proofs.items[i], err))
            return false;
    return stored_watch_advance(store, &taking->state, now, err) &&
           watched_account(taking->site, &taking->watched, err);
}

static bool follow(struct change *change, const struct taking *taking, struct error *err)
{
    const struct watched *watched = &taking->watched;
    AUTO(text_free) char *log_url = watched_log_url(json_text(taking->state.did), err);
    if (!log_url || text_equal(log_url, watched->log_url))
        return log_url != NULL;
    taking->outcome->moved = watched->log_url != NULL;
    return (!watched->log_url || queue_cancel(change, WATCH_JOB, watched->scid, watched->log_url, err)) &&
           watched_queue(change, watched->scid, log_url, err);
}

static bool has_news(const struct taking *taking)
{
    for (size_t i = 0; i < taking->proofs.count; i++)
        if (taking->proofs.items[i].number <= taking->state.number)
            return true;
    return taking->run.count > 0;
}

/* Sets *raced, and stores nothing, when another writer came first. */
static bool commit(struct taking *taking, bool *raced, struct error *err)
{
    const struct watched *watched = &taking->watched;
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, taking->site, taking->offer->pusher, err))
        return false;
    json_auto_t *row = stored_watch_find(taking->site->store, watched->scid, err);
    if (!row)
        return false;
    *raced = json_is_null(row) ? watched->did != NULL
                               : !watched->did || json_member_integer(row, "revision") != watched->revision;
    if (*raced)
        return true;
    taking->outcome->added = (int64_t)taking->run.count;
    return (watched->did || watched_admit(&change, watched->scid, json_text(taking->state.did), err)) &&
           store_news(taking, change.now, err) && follow(&change, taking, err) &&
           change_record(&change, "watch-take", watched->scid, taking->state.version_id, err) &&
           change_commit(&change, NULL, err);
}

static bool attempt(struct taking *taking, bool *raced, struct error *err)
{
    struct watch_outcome *outcome = taking->outcome;
    if (!lay_against_copy(taking, err))
        return false;
    if (taking->parts_at)
        return watched_judge_conflict(taking->site, &taking->watched, taking->offer, taking->log,
                                      taking->parts_at, outcome, err);
    if (!verify_new(taking, taking->log->count - (size_t)taking->watched.state.number, &outcome->reason))
        outcome->verdict = WATCH_INVALID;
    return keep_approved(taking, err) &&
           (!is_of_this_did(taking) || !has_news(taking) || commit(taking, raced, err));
}

bool watch_take(struct site *site, const struct watch_offer *offer, struct watch_outcome *outcome,
                struct error *err)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    *outcome = (struct watch_outcome){ .verdict = WATCH_INVALID };
    if (!webvh_log_read(offer->log, &site->settings.limits, &log, &outcome->reason))
        return true;
    for (int i = 0; i < MAX_ATTEMPTS; i++) {
        *outcome = (struct watch_outcome){ .verdict = WATCH_CURRENT };
        AUTO(taking_free) struct taking taking = {
            .site = site, .offer = offer, .log = &log, .options = watched_options(site), .outcome = outcome
        };
        bool raced = false;
        if (!attempt(&taking, &raced, err))
            return false;
        if (!raced)
            return true;
    }
    return fail(err, ERR_BUSY, "the copy of %s kept changing; try again", offer->scid);
}
