/* A log that contradicts the copy: whether that is evidence, and keeping it. */
#include <inttypes.h>

#include "base/canonical.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/watcher/watched.h"
#include "store/outbound/watch_cases.h"
#include "store/outbound/watched.h"

/* Of one kind for one DID. An origin that lies anew at each fetch must not fill the disk, nor hide a fork. */
#define MAX_OPEN_ALARMS 4

struct conflict {
    struct site *site;
    const struct watched *watched;
    const struct watch_offer *offer;
    const struct log_file *log;
    int64_t number;
    struct watch_outcome *outcome;
};

static bool count_open(const struct conflict *conflict, const char *kind, size_t *count, struct error *err)
{
    struct alarm_filter filter = { conflict->watched->scid, .open_only = true, .limit = WATCH_PAGE_SIZE };
    json_auto_t *open = stored_alarms_list(conflict->site->store, &filter, err);
    for (size_t i = 0; i < json_array_size(open); i++)
        *count += text_equal(json_member_text(json_array_get(open, i), "kind"), kind);
    return open != NULL;
}

/* Past the quota an alarm is still raised, with only the entry at which the two logs part or the shorter
 * ends. */
static bool choose_evidence(const struct conflict *conflict, struct stored_alarm *alarm, struct error *err)
{
    const struct watch_offer *offer = conflict->offer;
    const struct log_file *log = conflict->log;
    int64_t room = 0;
    if (!watched_room(conflict->site, conflict->watched, &room, err))
        return false;
    if ((int64_t)(offer->log.len + offer->witness.len) <= room) {
        alarm->seen_log = offer->log;
        alarm->seen_witness = offer->witness;
    } else {
        alarm->seen_log =
            log->lines[(size_t)conflict->number > log->count ? log->count - 1 : (size_t)conflict->number - 1];
    }
    return true;
}

/* The outcome's reason is the alarm's message. */
static bool raise_alarm(const struct conflict *conflict, const char *kind, const char *fingerprint,
                        struct error *err)
{
    struct site *site = conflict->site;
    const char *scid = conflict->watched->scid;
    conflict->outcome->verdict = WATCH_ALARM;
    AUTO(change_end) struct change change = { 0 };
    size_t open = 0;
    if (!change_begin(&change, site, conflict->offer->pusher, err) || !watched_require(site, scid, err) ||
        !count_open(conflict, kind, &open, err))
        return false;
    json_auto_t *known = stored_alarm_recall(site->store, scid, fingerprint, err);
    if (!json_is_null(known) || open >= MAX_OPEN_ALARMS)
        return known != NULL;

    struct stored_alarm alarm = { .scid = scid,
                                  .fingerprint = fingerprint,
                                  .kind = kind,
                                  .number = conflict->number,
                                  .message = conflict->outcome->reason.message,
                                  .source = conflict->offer->source,
                                  .raised_at = change.now };
    return choose_evidence(conflict, &alarm, err) && stored_alarm_add(site->store, &alarm, err) &&
           stored_watch_recount(site->store, scid, err) &&
           change_record(&change, "watch-alarm", scid, kind, err) && change_commit(&change, NULL, err);
}

/* Anyone can cut a log short, so only the origin's doing so means anything. */
static bool judge_shorter(const struct conflict *conflict, struct error *err)
{
    const struct watched *watched = conflict->watched;
    conflict->outcome->verdict = WATCH_BEHIND;
    error_set(&conflict->outcome->reason, ERR_CONFLICT,
              "the log ends at entry %zu, but the copy holds entries up to %s", conflict->log->count,
              watched->state.version_id);
    if (!watched_is_origin(watched, conflict->offer) || conflict->offer->may_be_stale)
        return true;
    AUTO(text_free) char *fingerprint =
        text_format("shortened %zu %s", conflict->log->count, watched->state.version_id);
    return raise_alarm(conflict, "shortened", fingerprint, err);
}

/*
 * Whether the DID's own keys signed the rival. From anywhere but its host it also needs its approvals, since
 * a pending entry that was replaced is signed too, and is no lie.
 */
static bool is_fork(const struct conflict *conflict, struct error *why)
{
    const struct webvh_options options = watched_options(conflict->site);
    const struct watch_offer *offer = conflict->offer;
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    bool whole = webvh_verify(&state, conflict->log->lines, conflict->log->count, &options, &run, why);
    if (run.count > 0 && !text_equal(state.scid, conflict->watched->scid))
        return fail(why, ERR_LOG_INVALID, "it is the log of another DID, %s", state.scid);
    if (!whole && state.number < conflict->number)
        return false;
    if (watched_is_origin(conflict->watched, offer))
        return true;
    size_t approved = 0;
    webvh_check_approvals(offer->witness, &state, &run, &options, &approved, why);
    return (int64_t)approved >= conflict->number;
}

/* Spacing and proofs are left out, so that one rival is one alarm however it is dressed. */
static void fingerprint_fork(const json_t *entry, char fingerprint[MULTIHASH_TEXT_SIZE])
{
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_add_text(&text, "fork ");
    canonical_write_without(&text, entry, "proof");
    multihash_of(buffer_view(&text), fingerprint);
}

static bool judge_rival(const struct conflict *conflict, const json_t *entry, struct error *err)
{
    struct watch_outcome *outcome = conflict->outcome;
    char fork[MULTIHASH_TEXT_SIZE];
    fingerprint_fork(entry, fork);
    json_auto_t *known = stored_alarm_recall(conflict->site->store, conflict->watched->scid, fork, err);
    if (!json_is_null(known)) {
        outcome->verdict = WATCH_ALARM;
        error_set(&outcome->reason, ERR_CONFLICT, "%s", known ? json_string_value(known) : "");
        return known != NULL;
    }

    struct error why = { 0 };
    if (is_fork(conflict, &why)) {
        error_set(&outcome->reason, ERR_CONFLICT,
                  "the DID's keys signed two versions of entry %" PRId64 ": the copy's, and %.100s",
                  conflict->number, json_member_text(entry, "versionId"));
        return raise_alarm(conflict, "fork", fork, err);
    }
    outcome->verdict = WATCH_INVALID;
    error_set(&outcome->reason, ERR_LOG_INVALID, "entry %" PRId64 " is not the one in the copy: %s",
              conflict->number, why.message);
    if (!watched_is_origin(conflict->watched, conflict->offer))
        return true;
    char hash[MULTIHASH_TEXT_SIZE];
    return raise_alarm(conflict, "rewritten", multihash_of(conflict->log->lines[conflict->number - 1], hash),
                       err);
}

bool watched_judge_conflict(struct site *site, const struct watched *watched, const struct watch_offer *offer,
                            const struct log_file *log, int64_t number, struct watch_outcome *outcome,
                            struct error *err)
{
    const struct conflict conflict = { site, watched, offer, log, number, outcome };
    if ((size_t)number > log->count)
        return judge_shorter(&conflict, err);

    /* An error page, or a file that is still being written, is a fault and not a claim about history. */
    struct error ignored;
    json_auto_t *entry = json_read_signed(log->lines[number - 1], site->settings.limits.json_depth, &ignored);
    if (json_member_text(entry, "versionId"))
        return judge_rival(&conflict, entry, err);
    outcome->verdict = WATCH_INVALID;
    error_set(&outcome->reason, ERR_LOG_INVALID, "line %" PRId64 " is not a log entry", number);
    return true;
}
