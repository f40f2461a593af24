#include "net/http/fetch.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/url.h"
#include "net/http/retry_after.h"
#include "net/http/transfer.h"

void fetch_reply_free(struct fetch_reply *reply)
{
    json_decref(reply->headers);
    buffer_free(&reply->body);
    *reply = (struct fetch_reply){ 0 };
}

const char *fetch_header(const struct fetch_reply *reply, const char *name)
{
    return json_text(json_array_get(json_object_get(reply->headers, name), 0));
}

bool fetch_is_absent(const struct fetch_reply *reply)
{
    return reply->status == 403 || reply->status == 404 || reply->status == 410;
}

int fetch_retry_after(const struct fetch_reply *reply)
{
    return retry_after_seconds(fetch_header(reply, "retry-after"), fetch_header(reply, "date"), clock_now());
}

/* A transfer is told to guard only where the operator has not allowed the host. */
static bool narrow_policy(struct fetch_policy *policy, const char *url, struct error *err)
{
    struct authority authority;
    if (!policy->guarded)
        return true;
    if (!url_read_authority(url, &authority))
        return fail(err, ERR_FORBIDDEN, "it is not an https:// URL with a plain ASCII host and no user name");
    policy->guarded = !url_hosts_has(policy->allowed_hosts, &authority);
    return true;
}

bool fetch(const struct fetch_policy *policy, const struct fetch_request *request, struct fetch_reply *reply,
           struct error *err)
{
    fetch_reply_free(reply);
    if (policy->forbidden)
        return fail(
            err, ERR_FORBIDDEN,
            "cannot fetch %.200s: this site may not dial out; \"didpress config outbound on\" lets it",
            request->url);
    for (const char *const *header = request->headers; header && *header; header++)
        if (strpbrk(*header, "\r\n"))
            return fail(err, ERR_FORBIDDEN, "cannot fetch %.200s: a header holds a line break", request->url);
    struct fetch_policy narrowed = *policy;
    if (narrow_policy(&narrowed, request->url, err) && transfer_perform(&narrowed, request, reply, err))
        return true;
    fetch_reply_free(reply);
    return fail_within(err, err->code, "cannot fetch %.200s", request->url);
}
