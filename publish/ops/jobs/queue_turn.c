#include "ops/jobs/queue_turn.h"

#include <sodium.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/change/change.h"
#include "store/outbound/jobs.h"

#define MAX_HOSTS_AT_A_LOOK 256
#define FIRST_PAUSE 20
#define LONGEST_PAUSE 3600

/* A host that took this long to give no reply would do the same to each of its other jobs. */
#define SLOW_FAILURE 10

json_t *queue_next(struct site *site, int64_t horizon, struct error *err)
{
    int64_t limit = site->settings.outbound ? MAX_HOSTS_AT_A_LOOK : INT64_MAX;
    json_t *next = jobs_next(site->store, clock_now(), horizon, limit, err);
    for (size_t i = json_array_size(next); !site->settings.outbound && i-- > 0;)
        if (*json_member_text(json_array_get(next, i), "host"))
            json_array_remove(next, i);
    return next;
}

json_t *queue_take(struct site *site, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin_unsynced(&change, site, err))
        return NULL;
    json_auto_t *job = jobs_find(site->store, id, err);
    if (!json_is_object(job))
        return json_incref(job);
    if (json_member_integer(job, "due_at") > change.now)
        return json_null();

    /* What another host has been told cannot be taken back, so a power cut must not undo its cause. */
    bool taken =
        jobs_start(site->store, id, err) && change_commit(&change, NULL, err) && store_sync(site->store, err);
    return taken ? json_incref(job) : NULL;
}

int64_t queue_back_off(int64_t failures)
{
    uint32_t pause = FIRST_PAUSE;
    for (int64_t i = 1; i < failures && pause < LONGEST_PAUSE; i++)
        pause = pause * 2 < LONGEST_PAUSE ? pause * 2 : LONGEST_PAUSE;
    return pause - randombytes_uniform(pause / 2 + 1);
}

static bool settle_success(struct change *change, const json_t *job, int64_t again_in, struct error *err)
{
    int64_t id = json_member_integer(job, "id");
    if (again_in <= 0 && !json_member_integer(job, "again_at"))
        return jobs_delete(change->site->store, id, err);
    struct job_outcome outcome = { .due_at = again_in > 0 ? change->now + again_in : INT64_MAX };
    return jobs_reschedule(change->site->store, id, &outcome, change->now, err);
}

/* A new order starts the count again. */
static bool is_hopeless(const json_t *job, int64_t give_up_after, int64_t now)
{
    int64_t since = json_member_integer(job, "failing_since");
    return give_up_after > 0 && since > 0 && now - since >= give_up_after &&
           now - json_member_integer(job, "asked_at") >= give_up_after;
}

static bool give_up(struct change *change, const json_t *job, const char *cause, struct error *err)
{
    AUTO(text_free) char *detail = text_format("%s: %s", json_member_text(job, "kind"), cause);
    return jobs_delete(change->site->store, json_member_integer(job, "id"), err) &&
           change_record(change, "give-up-job", json_member_text(job, "subject"), detail, err);
}

static bool settle_failure(struct change *change, const json_t *job, const struct job_end *end,
                           struct error *err)
{
    struct store *store = change->site->store;
    const struct error *failure = end->failure;
    struct job_outcome outcome = {
        .due_at = change->now + queue_back_off(json_member_integer(job, "attempts") + 1),
        .held_until = failure->retry_after > 0 ? change->now + failure->retry_after : 0,
        .error = failure->message,
    };
    bool overloaded = failure->code == ERR_RATE_LIMITED || failure->code == ERR_BUSY;
    bool silent = failure->code == ERR_UNREACHABLE && end->took >= SLOW_FAILURE;
    int64_t rest_until = overloaded ? outcome.held_until : silent ? outcome.due_at : 0;
    if (rest_until && !jobs_rest_host(store, json_member_text(job, "host"), rest_until, change->now, err))
        return false;
    return is_hopeless(job, end->give_up_after, change->now)
               ? give_up(change, job, failure->message, err)
               : jobs_reschedule(store, json_member_integer(job, "id"), &outcome, change->now, err);
}

bool queue_settle(struct site *site, int64_t id, const struct job_end *end, struct error *err)
{
    /* Should a power cut undo this, the job only runs again. */
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin_unsynced(&change, site, err))
        return false;
    json_auto_t *job = jobs_find(site->store, id, err);
    if (!json_is_object(job))
        return job != NULL;
    return (end->failure ? settle_failure(&change, job, end, err)
                         : settle_success(&change, job, end->again_in, err)) &&
           change_commit(&change, NULL, err);
}
