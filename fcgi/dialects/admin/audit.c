/* The audit record over REST. */
#include "ops/change/audit.h"

#include "common/wire.h"
#include "dialects/common/rest.h"

static bool get_audit(struct request *request, struct response *response, struct error *err)
{
    const struct target *target = &request->target;
    struct audit_filter filter = AUDIT_EVERYTHING;
    filter.subject = target_query(target, "subject");
    filter.actor = target_query(target, "actor");
    filter.action = target_query(target, "action");
    if (!target_query_count(target, "since", &filter.since, err) ||
        !target_query_count(target, "until", &filter.until, err) ||
        !target_query_count(target, "before", &filter.before, err) ||
        !target_query_count(target, "limit", &filter.limit, err))
        return false;
    json_auto_t *result = audit_list(request->site, &request->caller, &filter, err);
    json_auto_t *body = result && !response->gives_result ? wire_camel_case(result) : json_incref(result);
    return response_json(response, 200, body);
}

static const struct route routes[] = {
    { "GET", "/api/audit", WHO_ADMIN, get_audit },
};

const struct api audit_api = { &hosting_dialect, routes, COUNT_OF(routes) };
