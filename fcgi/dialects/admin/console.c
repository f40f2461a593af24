/* The console's logins, and what only the console asks. Members are in snake_case. */
#include "ops/access/console.h"

#include "base/json.h"
#include "dialects/common/rest.h"
#include "ops/change/quota.h"
#include "ops/records/timeline.h"

static bool reply(struct response *response, json_t *given)
{
    json_auto_t *result = given;
    return response_json(response, 200, result);
}

static bool make_link(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    return body && reply(response, console_link(request->site, &request->caller, body, err));
}

static bool end_logins(struct request *request, struct response *response, struct error *err)
{
    return reply(response, console_end_logins(request->site, &request->caller, request->target.query, err));
}

static bool log_in(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    const char *code = body ? json_required_text(body, "code", err) : NULL;
    return code && reply(response, console_log_in(request->site, code, err));
}

static bool describe_login(struct request *request, struct response *response, struct error *err)
{
    return reply(response, console_describe(request->site, &request->caller, err));
}

static bool log_out(struct request *request, struct response *response, struct error *err)
{
    struct bytes token;
    return request_authorization(request, "Bearer", &token, err) &&
           reply(response, console_log_out(request->site, &request->caller, token, err));
}

static bool get_usage(struct request *request, struct response *response, struct error *err)
{
    return reply(response, quota_list(request->site, &request->caller, err));
}

static bool get_timeline(struct request *request, struct response *response, struct error *err)
{
    int64_t before = 0;
    return target_query_count(&request->target, "before", &before, err) &&
           reply(response, timeline_page(request->site, &request->caller, request_argument(request, "path"),
                                         before, err));
}

static const struct route routes[] = {
    { "POST", "/api/console/links", WHO_ADMIN, make_link },
    { "DELETE", "/api/console/logins", WHO_ADMIN, end_logins },
    { "POST", "/api/console/session", WHO_PUBLIC, log_in },
    { "GET", "/api/console/session", WHO_HOST, describe_login },
    { "DELETE", "/api/console/session", WHO_LISTED, log_out },
    { "GET", "/api/usage", WHO_HOST, get_usage },
    { "GET", "/api/timeline/{path+}", WHO_OWNER, get_timeline },
};

const struct api console_api = { &hosting_dialect, routes, COUNT_OF(routes) };
