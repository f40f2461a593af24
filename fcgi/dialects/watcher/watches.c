/* The operator's side of the watcher, over REST. Members are in snake_case. */
#include "dialects/common/rest.h"
#include "ops/watcher/watch_admin.h"

/* The operation's arguments are the query's parameters, and then the route's. */
static json_t *run(struct request *request, custody_operation *operation, struct error *err)
{
    json_auto_t *arguments = json_object();
    json_object_update(arguments, request->target.query);
    json_object_update(arguments, request->arguments);
    return operation(request->site, &request->caller, arguments, err);
}

static bool reply(struct response *response, json_t *given)
{
    json_auto_t *result = given;
    return response_json(response, 200, result);
}

static bool add_watch(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    return body && reply(response, watch_admin_add(request->site, &request->caller, body, err));
}

static bool list_watches(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_list, err));
}

static bool show_watch(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_show, err));
}

static bool remove_watch(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *watch = run(request, watch_admin_remove, err);
    return rest_reply_done(response, watch);
}

static bool list_alarms(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_alarms, err));
}

static bool show_evidence(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_evidence, err));
}

static bool clear_alarm(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_clear, err));
}

static bool list_deletions(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_deletions, err));
}

static bool approve_deletion(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_approve, err));
}

static bool refuse_deletion(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_refuse, err));
}

static bool make_token(struct request *request, struct response *response, struct error *err)
{
    return reply(response, run(request, watch_admin_new_token, err));
}

static bool revoke_token(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = run(request, watch_admin_revoke_token, err);
    return rest_reply_done(response, result);
}

static const struct route routes[] = {
    { "POST", "/api/watches", WHO_ADMIN, add_watch },
    { "GET", "/api/watches", WHO_ADMIN, list_watches },
    { "GET", "/api/watches/{watch}", WHO_ADMIN, show_watch },
    { "DELETE", "/api/watches/{watch}", WHO_ADMIN, remove_watch },
    { "GET", "/api/watch-alarms", WHO_ADMIN, list_alarms },
    { "GET", "/api/watch-alarms/{id}", WHO_ADMIN, show_evidence },
    { "POST", "/api/watch-alarms/{id}/clear", WHO_ADMIN, clear_alarm },
    { "GET", "/api/watch-deletions", WHO_ADMIN, list_deletions },
    { "POST", "/api/watch-deletions/{id}/approve", WHO_ADMIN, approve_deletion },
    { "POST", "/api/watch-deletions/{id}/refuse", WHO_ADMIN, refuse_deletion },
    { "POST", "/api/watch-token", WHO_ADMIN, make_token },
    { "DELETE", "/api/watch-token", WHO_ADMIN, revoke_token },
};

const struct api watches_api = { &hosting_dialect, routes, COUNT_OF(routes) };
