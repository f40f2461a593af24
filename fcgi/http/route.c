#include "http/route.h"

#include "base/json.h"
#include "base/text.h"
#include "common/log.h"
#include "dialects/common/rest.h"
#include "http/idempotency_key.h"
#include "ops/site/refusal.h"
#include "ops/stats/rate.h"

#define STATUS_METHOD_NOT_ALLOWED 405

static void refuse(const struct request *request, const struct dialect *dialect, const struct error *err,
                   struct response *response)
{
    response_free(response);
    response->summary.refusal = refusal_of(err->code)->name;
    dialect->refuse(request, response, refusal_of(err->code)->http_status, err);
    if (err->retry_after > 0 || err->code == ERR_BUSY || err->code == ERR_RATE_LIMITED)
        response_header(response, "Retry-After", "%d", err->retry_after > 0 ? err->retry_after : 1);
}

void route_refuse(const struct gateway *gateway, const struct error *err, struct response *response)
{
    log_fault("before routing", err);
    struct request unread = { .gateway = gateway };
    refuse(&unread, rest_dialect_for(gateway_variable(gateway, "REQUEST_URI")), err, response);
}

struct match {
    const struct api *api;     /* of the route, or of any whose pattern fits */
    const struct route *route; /* NULL when none takes this method */
    json_t *methods;           /* of the routes passed over */
};

static void match_free(struct match *match)
{
    json_decref(match->methods);
}

static struct match find_route(const struct target *target, const char *method)
{
    struct match match = { .methods = json_array() };
    for (const struct api *const *api = all_apis; *api; api++) {
        for (const struct route *route = (*api)->routes; route < (*api)->routes + (*api)->count; route++) {
            if (!target_match(target, route->pattern, NULL))
                continue;
            match.api = *api;
            if (text_equal(route->method, text_equal(method, "HEAD") ? "GET" : method)) {
                match.route = route;
                return match;
            }
            if (!json_list_has(match.methods, route->method))
                json_array_append_new(match.methods, json_string(route->method));
        }
    }
    return match;
}

static void refuse_method(const struct request *request, const struct match *match, struct response *response)
{
    AUTO(buffer_free) struct buffer allowed = { 0 };
    size_t index;
    json_t *method;
    json_array_foreach (match->methods, index, method) {
        const char *name = json_text(method);
        buffer_format(&allowed, "%s%s", index ? ", " : "", text_equal(name, "GET") ? "GET, HEAD" : name);
    }
    struct error err;
    error_set(&err, ERR_INVALID, "this route takes only %s", allowed.text);
    match->api->dialect->refuse(request, response, STATUS_METHOD_NOT_ALLOWED, &err);
    response_header(response, "Allow", "%s", allowed.text);
}

/* Only where a repeat can be recognised, since a mediator may deliver a message twice. */
static bool admit_proven(struct request *request, const struct match *match, struct error *err)
{
    bool repeats_safely = text_equal(match->route->method, "GET") ||
                          (match->route->who >= WHO_LISTED && match->api->dialect->offers_results);
    return caller_load(request->site, request->gateway->proven_did, &request->caller, err) &&
           (repeats_safely || fail(err, ERR_FORBIDDEN, "this route cannot be called through a mediator"));
}

static bool admit(struct request *request, const struct match *match, struct error *err)
{
    if (request->gateway->proven_did)
        return admit_proven(request, match, err);
    if (match->route->who == WHO_PUBLIC)
        return true;
    struct error why = { 0 };
    if (match->api->dialect->authenticate(request, &why))
        return true;
    request->credential = why;
    if (match->route->who == WHO_OPTIONAL && (why.code == ERR_UNAUTHENTICATED || why.code == ERR_FORBIDDEN))
        return true;
    *err = why;
    return false;
}

static bool has_valid_token(const struct request *request)
{
    return request->caller.did && request->credential.code == ERR_NONE;
}

/* Only a token names a caller here. A message would not do, since whoever saw it can send it again. */
static bool check_rate(const struct request *request, struct error *err)
{
    if (has_valid_token(request))
        return rate_admit_caller(request->site, request->caller.did, err);
    return rate_admit_address(request->site, gateway_variable(request->gateway, "REMOTE_ADDR"), err);
}

static bool takes_body(const struct match *match)
{
    const char *method = match->route->method;
    return text_equal(method, "POST") || text_equal(method, "PUT") || text_equal(method, "PATCH") ||
           (text_equal(method, "DELETE") && match->api->dialect->delete_has_body);
}

static bool read_body(struct request *request, const struct match *match, struct error *err)
{
    if (!takes_body(match))
        return true;
    const struct settings *settings = &request->site->settings;
    int64_t limit = has_valid_token(request) ? settings->body_bytes : settings->anonymous_body_bytes;
    if (gateway_read_body(request->gateway, limit, &request->body, err))
        return true;
    if (err->code != ERR_TOO_LARGE || request->credential.code == ERR_NONE)
        return false;

    /* Clients log in again on a 401 and on nothing else, and a fresh token is the cure. */
    if (request_authorization_header(request))
        *err = request->credential;
    else
        error_set(err, ERR_TOO_LARGE, "%s without a token", err->message);
    return false;
}

static bool read_target(struct request *request, const char *method, struct error *err)
{
    const char *target = gateway_variable(request->gateway, "REQUEST_URI");
    if (!method || !target)
        return fail(err, ERR_INTERNAL, "the web server must pass REQUEST_METHOD and REQUEST_URI");
    return target_parse(bytes_of_text(target), site_location(request->site)->path, &request->target, err);
}

void route_request(struct site *site, const struct gateway *gateway, struct response *response)
{
    AUTO(request_free) struct request request = { .gateway = gateway,
                                                  .site = site,
                                                  .arguments = json_object() };
    const char *method = gateway_variable(gateway, "REQUEST_METHOD");
    struct error err = { 0 };
    if (!read_target(&request, method, &err)) {
        route_refuse(gateway, &err, response);
        return;
    }

    AUTO(match_free) struct match match = find_route(&request.target, method);
    if (!match.api) {
        error_set(&err, ERR_NOT_FOUND, "there is no such route");
        route_refuse(gateway, &err, response);
        return;
    }
    if (!match.route) {
        refuse_method(&request, &match, response);
        return;
    }

    const char *accepted = gateway_variable(gateway, "HTTP_ACCEPT");
    response->gives_result =
        match.api->dialect->offers_results && accepted && strstr(accepted, RESULT_MEDIA_TYPE);
    target_match(&request.target, match.route->pattern, request.arguments);
    request.routed = true;
    bool admitted = admit(&request, &match, &err);
    text_store(response->summary.caller, sizeof response->summary.caller, request.caller.did);
    if (check_rate(&request, &err) && admitted && read_body(&request, &match, &err) &&
        idempotency_key_handle(&request, match.route, response, &err))
        return;
    AUTO(text_free) char *doing = text_format("%s %s", match.route->method, match.route->pattern);
    log_fault(doing, &err);
    refuse(&request, match.api->dialect, &err, response);
}
