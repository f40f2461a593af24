/*
 * What one poll leaves for the next is the watch's memo:
 *
 *   revision      of the copy that the log was last laid against. A push or `watch add` makes it out of date
 *   log, witness  the marks of the files as they were then
 *   verdict, reason, judged_at   what came of that
 *   behind        {since, of}: when the origin was first seen to lack some of the `of` entries held
 *   resources     see job_watch_resources.c
 */
#include "net/jobs/job_watch.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "net/jobs/conditional.h"
#include "net/jobs/job_watch_resources.h"

#define TIMEOUT 60

/* An alarm may have been kept out by others that are cleared since, so bad news is not taken as settled. */
#define JUDGE_AGAIN_AFTER 3600

/* Bounds on the DID's own `ttl`, which a stolen key could have set. */
#define SHORTEST_GRACE 300
#define LONGEST_GRACE 3600

struct visit {
    struct site *site;
    struct job *job;
    int64_t now;
    struct watched watched;
    struct conditional log;
    struct conditional witness;
    char *witness_url;
    struct error witness_fault; /* ERR_NONE when the file came, or there is none */
    struct watch_outcome outcome;
};

static void visit_free(struct visit *visit)
{
    watched_free(&visit->watched);
    conditional_free(&visit->log);
    conditional_free(&visit->witness);
    text_free(&visit->witness_url);
}

static void name_files(struct visit *visit)
{
    const char *url = visit->job->order.url;
    const char *slash = strrchr(url, '/');
    visit->witness_url = text_format("%.*s/did-witness.json", slash ? (int)(slash - url) : 0, url);
    visit->log = (struct conditional){ .url = url,
                                       .max_bytes = visit->site->settings.limits.log_bytes,
                                       .timeout = TIMEOUT };
    visit->witness = visit->log;
    visit->witness.url = visit->witness_url;
}

/* Its failure waits for the verdict, since most logs need no witness file. */
static void fetch_witness(struct visit *visit, const json_t *known)
{
    struct error *fault = &visit->witness_fault;
    if (conditional_fetch(visit->site, &visit->witness, known, fault)) {
        *fault = (struct error){ 0 };
    } else if (fetch_is_absent(&visit->witness.reply)) {
        *fault = (struct error){ 0 };
        visit->witness.unchanged = !known;
    } else {
        int retry_after = fault->retry_after;
        error_wrap(fault, fault->code, "did-witness.json");
        fault->retry_after = retry_after;
    }
}

static bool take(struct visit *visit, bool may_be_stale, struct error *err)
{
    struct watch_offer offer = { .scid = visit->watched.scid,
                                 .source = visit->log.url,
                                 .log = buffer_view(&visit->log.reply.body),
                                 .may_be_stale = may_be_stale };
    if (visit->witness.reply.status == 200)
        offer.witness = buffer_view(&visit->witness.reply.body);
    return watch_take(visit->site, &offer, &visit->outcome, err);
}

/* Anyone can claim a move, so nothing that the place does is a failure to try again, or the DID's error. */
static bool try_claimed_place(struct visit *visit, struct error *err)
{
    if (!conditional_fetch(visit->site, &visit->log, NULL, err))
        return true;
    fetch_witness(visit, NULL);
    return take(visit, true, err) || !error_is_fault_of_site(err);
}

static int64_t behind_since(const struct visit *visit)
{
    const json_t *behind = json_object_get(visit->watched.memo, "behind");
    int64_t since = json_member_integer(behind, "since");
    bool same = since > 0 && json_member_integer(behind, "of") == visit->watched.state.number;
    return same && since < visit->now ? since : visit->now;
}

/* How much longer a cache may honestly give a shorter log. Time counts, since anyone can bring on a poll. */
static int64_t grace_left(const struct visit *visit)
{
    int64_t ttl = visit->watched.state.ttl;
    int64_t grace = ttl < SHORTEST_GRACE ? SHORTEST_GRACE : ttl > LONGEST_GRACE ? LONGEST_GRACE : ttl;
    return behind_since(visit) + grace - visit->now;
}

/* Whether the same files would get the same verdict. An invalid entry may only have been ahead of the clock.
 */
static bool verdict_stands(const struct visit *visit)
{
    const json_t *memo = visit->watched.memo;
    int64_t verdict = json_member_integer(memo, "verdict");
    if (!json_object_get(memo, "log") || json_member_integer(memo, "revision") != visit->watched.revision)
        return false;
    return verdict == WATCH_CURRENT ||
           ((verdict == WATCH_UNAPPROVED || verdict == WATCH_ALARM) &&
            visit->now - json_member_integer(memo, "judged_at") < JUDGE_AGAIN_AFTER);
}

/* With *changed, there is a whole log to judge, and its witness file has been asked for. */
static bool fetch_files(struct visit *visit, bool *changed, struct error *err)
{
    const json_t *memo = verdict_stands(visit) ? visit->watched.memo : NULL;
    if (!conditional_fetch(visit->site, &visit->log, json_object_get(memo, "log"), err))
        return false;
    *changed = !visit->log.unchanged;
    if (*changed) {
        fetch_witness(visit, NULL);
    } else if (json_member_integer(memo, "verdict") == WATCH_UNAPPROVED) {
        fetch_witness(visit, json_object_get(memo, "witness"));
        *changed = !visit->witness.unchanged && visit->witness_fault.code == ERR_NONE;
    }
    return !*changed || visit->log.reply.status == 200 ||
           conditional_fetch(visit->site, &visit->log, NULL, err);
}

static void set_or_drop(json_t *memo, const char *name, json_t *value)
{
    if (value)
        json_object_set(memo, name, value);
    else
        json_object_del(memo, name);
}

/* Taking the log has changed the copy, so the memo is made for the copy as it is now. */
static bool remember_verdict(struct visit *visit, struct error *err)
{
    const struct watch_outcome *outcome = &visit->outcome;
    AUTO(watched_free) struct watched after = { 0 };
    if (!watch_find(visit->site, visit->watched.scid, &after, err))
        return false;
    bool overtaken = after.state.number != visit->watched.state.number + outcome->added;
    if (!overtaken)
        visit->watched.revision = after.revision;

    json_t *memo = visit->watched.memo;
    if (outcome->verdict == WATCH_BEHIND)
        json_object_set_new(memo, "behind",
                            json_pack("{s:I, s:I}", "since", (json_int_t)behind_since(visit), "of",
                                      (json_int_t)visit->watched.state.number));
    else if (outcome->verdict == WATCH_CURRENT || outcome->verdict == WATCH_UNAPPROVED)
        json_object_del(memo, "behind");
    json_set_integer(memo, "revision", visit->watched.revision);
    json_set_integer(memo, "verdict", outcome->verdict);
    json_set_integer(memo, "judged_at", visit->now);
    json_set_text(memo, "reason", outcome->verdict == WATCH_CURRENT ? NULL : outcome->reason.message);
    set_or_drop(memo, "witness", visit->witness.mark);
    return true;
}

static bool poll_log(struct visit *visit, struct error *err)
{
    bool changed = false;
    if (!fetch_files(visit, &changed, err) ||
        (changed && !(take(visit, grace_left(visit) > 0, err) && remember_verdict(visit, err))))
        return false;
    set_or_drop(visit->watched.memo, "log", visit->log.mark);

    int64_t verdict = json_member_integer(visit->watched.memo, "verdict");
    const struct error *fault = &visit->witness_fault;
    if (fault->code != ERR_NONE && (verdict == WATCH_UNAPPROVED || fault->retry_after > 0))
        *err = *fault;
    else if (verdict == WATCH_INVALID)
        *err = visit->outcome.reason;
    else
        return true;
    return false;
}

/* Files have no history to fall back on, so none is taken from an origin whose log is in doubt. */
static bool poll_rest(struct visit *visit, struct error *err)
{
    int64_t verdict = json_member_integer(visit->watched.memo, "verdict");
    bool unfinished = false;
    if ((verdict == WATCH_CURRENT || verdict == WATCH_UNAPPROVED) &&
        !job_watch_resources(visit->site, &visit->watched, &unfinished, err))
        return false;
    int64_t interval = visit->site->settings.watch_interval;
    int64_t sooner = unfinished ? 1 : verdict == WATCH_BEHIND ? grace_left(visit) : interval;
    visit->job->again_in = sooner > 0 && sooner < interval ? sooner : interval;
    return true;
}

static bool poll_origin(struct visit *visit, struct error *err)
{
    const struct watched *watched = &visit->watched;
    bool done = poll_log(visit, err);

    /* This job was cancelled with the move, and the one at the new place starts afresh. */
    if (visit->outcome.moved)
        return true;
    done = done && poll_rest(visit, err);
    const char *reason = done ? json_member_text(watched->memo, "reason") : err->message;
    struct error later;
    return watch_note_check(visit->site, watched->scid, watched->memo,
                            reason ? reason : job_watch_resources_fault(watched), done ? err : &later) &&
           done;
}

bool job_watch(struct site *site, struct job *job, struct error *err)
{
    AUTO(visit_free) struct visit visit = { .site = site, .job = job, .now = clock_now() };
    if (!watch_find(site, job->order.subject, &visit.watched, err))
        return err->code == ERR_NOT_FOUND;
    name_files(&visit);
    return text_equal(job->order.url, visit.watched.log_url) ? poll_origin(&visit, err)
                                                             : try_claimed_place(&visit, err);
}
