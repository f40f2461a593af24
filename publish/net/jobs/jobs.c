#include "net/jobs/jobs.h"

#include "base/json.h"
#include "base/text.h"
#include "net/jobs/job_ask.h"
#include "net/jobs/job_foreign.h"
#include "net/jobs/job_gateway.h"
#include "net/jobs/job_notify.h"
#include "net/jobs/job_watch.h"
#include "ops/access/external_callers.h"
#include "ops/jobs/approvals.h"
#include "ops/jobs/gateways.h"
#include "ops/jobs/notices.h"
#include "ops/watcher/watch.h"

#define MAX_REASON_BYTES 200

static const struct job_kind kinds[] = {
    { JOB_ASK_WITNESS, job_ask_witness, 0 },
    { JOB_GATEWAY, job_gateway, GATEWAY_GIVE_UP_AFTER },
    { JOB_NOTIFY, job_notify, NOTIFY_GIVE_UP_AFTER },
    { JOB_RESOLVE_CALLER, job_resolve_caller, 0 },
    { WATCH_JOB, job_watch, 0 },
    { 0 },
};

const char *job_kind_name_at(size_t index)
{
    return index < COUNT_OF(kinds) ? kinds[index].name : NULL;
}

const struct job_kind *job_kind_find(const char *name)
{
    for (const struct job_kind *kind = kinds; kind->name; kind++)
        if (text_equal(kind->name, name))
            return kind;
    return NULL;
}

struct fetch_policy job_policy_trusted(const struct site *site)
{
    return (struct fetch_policy){
        .forbidden = !site->settings.outbound,
        .doh_url = *site->settings.doh_url ? site->settings.doh_url : NULL,
    };
}

struct fetch_policy job_policy(const struct site *site)
{
    struct fetch_policy policy = job_policy_trusted(site);
    policy.guarded = true;
    policy.allowed_hosts = site->settings.allowed_hosts;
    return policy;
}

/* A page of HTML is no reason, so only JSON's usual members are quoted. */
static char *reason_of(const struct fetch_reply *reply)
{
    static const char *const members[] = { "detail", "message", "error", "title" };
    struct bytes body = buffer_view(&reply->body);
    json_auto_t *problem = body.len <= 16 * KIB ? json_loadb(body.text, body.len, 0, NULL) : NULL;
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        const char *reason = json_member_text(problem, members[i]);
        if (reason && *reason)
            return text_format(": %.*s", MAX_REASON_BYTES, reason);
    }
    return text_copy(reply->status / 100 == 3 ? ", and no redirect is followed" : "");
}

bool job_fail_reply(const struct fetch_reply *reply, struct error *err)
{
    AUTO(text_free) char *reason = reason_of(reply);
    enum error_code code = reply->status == 429   ? ERR_RATE_LIMITED
                           : reply->status == 503 ? ERR_BUSY
                                                  : ERR_UNREACHABLE;
    error_set(err, code, "the host answered %d%s", reply->status, reason);
    err->retry_after = fetch_retry_after(reply);
    return false;
}
