/* The outbound queue over REST. Members are in snake_case. */
#include "base/text.h"
#include "dialects/common/rest.h"
#include "ops/jobs/queue_admin.h"

static bool list_jobs(struct request *request, struct response *response, struct error *err)
{
    const struct target *target = &request->target;
    const char *failing = target_query(target, "failing");
    struct job_filter filter = { .kind = target_query(target, "kind"),
                                 .failing = text_equal(failing, "true") };
    if (failing && !filter.failing && !text_equal(failing, "false"))
        return fail(err, ERR_INVALID, "failing must be true or false");
    if (!target_query_count(target, "after", &filter.after, err) ||
        !target_query_count(target, "limit", &filter.limit, err))
        return false;
    json_auto_t *result = queue_list(request->site, &request->caller, &filter, err);
    return response_json(response, 200, result);
}

static bool retry_failed(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = queue_retry(request->site, &request->caller, 0, err);
    return response_json(response, 200, result);
}

static bool retry_job(struct request *request, struct response *response, struct error *err)
{
    int64_t id = 0;
    if (!queue_parse_id(request_argument(request, "id"), &id, err))
        return false;
    json_auto_t *result = queue_retry(request->site, &request->caller, id, err);
    return response_json(response, 200, result);
}

static bool drop_job(struct request *request, struct response *response, struct error *err)
{
    int64_t id = 0;
    if (!queue_parse_id(request_argument(request, "id"), &id, err))
        return false;
    json_auto_t *job = queue_drop(request->site, &request->caller, id, err);
    return rest_reply_done(response, job);
}

static const struct route routes[] = {
    { "GET", "/api/queue", WHO_ADMIN, list_jobs },
    { "POST", "/api/queue/retry", WHO_ADMIN, retry_failed },
    { "POST", "/api/queue/{id}/retry", WHO_ADMIN, retry_job },
    { "DELETE", "/api/queue/{id}", WHO_ADMIN, drop_job },
};

const struct api queue_api = { &hosting_dialect, routes, COUNT_OF(routes) };
