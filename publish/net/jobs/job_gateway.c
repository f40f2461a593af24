#include "net/jobs/job_gateway.h"

#include "base/encoding.h"
#include "base/json.h"
#include "methods/webplus/did.h"

#define TIMEOUT 15
#define MAX_REPLY_BYTES (64 * KIB)

bool job_gateway(struct site *site, struct job *job, struct error *err)
{
    const char *did = job->order.subject;
    json_auto_t *configured = settings_parse_gateways(site->settings.webplus_gateways, err);
    if (!json_list_has(configured, job->order.url))
        return configured != NULL;

    AUTO(buffer_free) struct buffer url = { 0 };
    buffer_format(&url, "%s%s/update/", job->order.url,
                  webplus_format_of(did) == WEBPLUS_DRAFT ? "" : "/webplus/v1");
    percent_encode(&url, bytes_of_text(did), ":");
    struct fetch_policy policy = job_policy_trusted(site);
    struct fetch_request request = {
        .method = "POST", .url = url.text, .max_bytes = MAX_REPLY_BYTES, .timeout = TIMEOUT
    };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    return fetch(&policy, &request, &reply, err) && (reply.status / 100 == 2 || job_fail_reply(&reply, err));
}
