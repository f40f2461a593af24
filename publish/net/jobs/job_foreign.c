#include "net/jobs/job_foreign.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/resolver/resolve.h"
#include "methods/webvh/verify.h"
#include "ops/access/external_callers.h"

#define TIMEOUT 20

struct visit {
    struct site *site;
    struct buffer log_text;
    bool gone;               /* the host says that there is no such DID */
    struct error last_fetch; /* the resolver rewords it, and drops its Retry-After */
};

static void visit_free(struct visit *visit)
{
    buffer_free(&visit->log_text);
}

static bool download(void *context, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    static const char *const headers[] = { "Cache-Control: no-cache", NULL };
    struct visit *visit = context;
    struct fetch_policy policy = job_policy(visit->site);
    struct fetch_request request = {
        .url = wanted->url, .headers = headers, .max_bytes = wanted->max_bytes, .timeout = TIMEOUT
    };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (!fetch(&policy, &request, &reply, err) || (reply.status != 200 && !job_fail_reply(&reply, err))) {
        visit->gone = wanted->kind != WANTED_WITNESS && fetch_is_absent(&reply);
        visit->last_fetch = *err;
        return false;
    }
    if (wanted->kind == WANTED_LOG)
        buffer_add(&visit->log_text, buffer_view(&reply.body));
    resource->content = reply.body;
    reply.body = (struct buffer){ 0 };
    return true;
}

/* The document that the DID can log in by, or NULL with the reason. */
static const json_t *usable_document(const char *did, const struct resolution *resolution, struct error *why)
{
    const char *id = json_member_text(resolution->document, "id");
    if (resolution->problem != PROBLEM_NONE) {
        *why = resolution->error;
        return NULL;
    }
    if (!text_equal(id, did))
        return fail_null(why, ERR_GONE, "the DID is now %.250s; add that in its place", id ? id : "another");
    return resolution->document;
}

bool job_resolve_caller(struct site *site, struct job *job, struct error *err)
{
    const char *did = job->order.subject;
    AUTO(visit_free) struct visit visit = { .site = site };
    struct resolver resolver = { .limits = site->settings.limits,
                                 .latest = { .seconds = clock_now() + WEBVH_CLOCK_TOLERANCE },
                                 .fetch = download,
                                 .context = &visit };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    resolver_resolve(&resolver, did, NULL, &resolution);

    struct error why = { 0 };
    AUTO(log_file_free) struct log_file log = { 0 };
    struct external_finding finding = { .document = usable_document(did, &resolution, &why),
                                        .version_id = json_member_text(resolution.metadata, "versionId"),
                                        .log = &log };

    /* A host that is down, or serves rubbish, gives no verdict: the copy stands until it is stale. */
    bool has_verdict =
        resolution.problem == PROBLEM_NONE || resolution.problem == PROBLEM_DEACTIVATED || visit.gone;
    bool expected = true;
    if (finding.version_id && !webvh_log_read(buffer_view(&visit.log_text), &resolver.limits, &log, err))
        return false;
    if (has_verdict && !external_callers_take(site, did, &finding, &expected, err))
        return false;
    if (expected && !finding.document) {
        *err = why;
        err->retry_after = visit.last_fetch.retry_after;
        return false;
    }
    job->again_in = expected ? external_callers_interval(site) : 0;
    return true;
}
