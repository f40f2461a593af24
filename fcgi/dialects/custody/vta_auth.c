/* Key custody's routes that have no DIDComm twin: login, sessions and health. */
#include "base/json.h"
#include "base/text.h"
#include "dialects/common/login_message.h"
#include "dialects/common/rest.h"
#include "ops/access/login.h"
#include "ops/controller/site_mediator.h"
#include "ops/keys/custody.h"
#include "ops/site/key_rights.h"

#define AUTHENTICATE_TYPE "https://affinidi.com/atm/1.0/authenticate"

static bool reply_session(struct response *response, const json_t *result, const json_t *data)
{
    json_auto_t *reply =
        json_pack("{s:O, s:O}", "sessionId", json_object_get(result, "session_id"), "data", data);
    return response_json(response, 200, reply);
}

static bool post_challenge(struct request *request, struct response *response, struct error *err)
{
    AUTO(caller_free) struct caller caller = { 0 };
    json_auto_t *body = request_json(request, err);
    const char *did = body ? json_required_text(body, "did", err) : NULL;
    if (!did || !caller_load(request->site, did, &caller, err) ||
        !key_rights_require(&caller, LEVEL_ANY, err))
        return false;
    json_auto_t *result = login_challenge(request->site, did, err);
    if (!result)
        return false;
    json_auto_t *data = json_pack("{s:O}", "challenge", json_object_get(result, "challenge"));
    return reply_session(response, result, data);
}

static json_t *describe_access(const json_t *grant)
{
    return json_pack("{s:O, s:O}", "accessToken", json_object_get(grant, "access_token"), "accessExpiresAt",
                     json_object_get(grant, "access_expires_at"));
}

static bool post_login(struct request *request, struct response *response, struct error *err)
{
    static const char *const types[] = { AUTHENTICATE_TYPE, NULL };
    json_auto_t *grant = login_message_post(request, (struct login_rules){ types, .for_custody = true }, err);
    if (!grant)
        return login_message_refuse(err);
    json_auto_t *data = describe_access(grant);
    json_object_set(data, "refreshToken", json_object_get(grant, "refresh_token"));
    json_object_set(data, "refreshExpiresAt", json_object_get(grant, "refresh_expires_at"));
    return reply_session(response, grant, data);
}

static bool post_refresh(struct request *request, struct response *response, struct error *err)
{
    static const char *const types[] = { AUTHENTICATE_TYPE "/refresh", NULL };
    json_auto_t *grant =
        login_message_post_refresh(request, (struct login_rules){ types, .for_custody = true }, err);
    if (!grant)
        return login_message_refuse(err);
    json_auto_t *data = describe_access(grant);
    return reply_session(response, grant, data);
}

static bool get_sessions(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = custody_list_sessions(request->site, &request->caller, request->arguments, err);
    return response_json(response, 200,
                         response->gives_result ? result : json_object_get(result, "sessions"));
}

static bool delete_session(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = custody_revoke_sessions(request->site, &request->caller, request->arguments, err);
    return rest_reply_done(response, result);
}

static bool delete_sessions(struct request *request, struct response *response, struct error *err)
{
    const char *did = target_query(&request->target, "did");
    if (!did)
        return fail(err, ERR_INVALID, "say whose sessions to revoke, with ?did=");
    json_auto_t *body = json_pack("{s:s}", "did", did);
    json_auto_t *result = custody_revoke_sessions(request->site, &request->caller, body, err);
    return response_json(response, 200, result);
}

static bool reply_health(struct site *site, struct response *response, json_t *details, struct error *err)
{
    struct error ignored;
    AUTO(text_free) char *mediator = NULL;
    if (site_mediator_current(site, &mediator, &ignored) && mediator)
        json_set_text(details, "mediator_did", mediator);
    return rest_reply_health(site, response, details, err);
}

static bool get_health(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *details = json_object();
    return reply_health(request->site, response, details, err);
}

/* To these clients `sealed` means that the server's own command line has been locked out, which ours never
 * is. */
static bool get_health_details(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *details = json_pack("{s:b, s:b}", "sealed", false, "storage_encrypted", true);
    return key_rights_require(&request->caller, LEVEL_ANY, err) &&
           reply_health(request->site, response, details, err);
}

static const struct route routes[] = {
    { "POST", "/api/vta/auth/challenge", WHO_PUBLIC, post_challenge },
    { "POST", "/api/vta/auth/", WHO_PUBLIC, post_login },
    { "POST", "/api/vta/auth/refresh", WHO_PUBLIC, post_refresh },
    { "GET", "/api/vta/auth/sessions", WHO_LISTED, get_sessions },
    { "DELETE", "/api/vta/auth/sessions", WHO_LISTED, delete_sessions },
    { "DELETE", "/api/vta/auth/sessions/{session_id}", WHO_LISTED, delete_session },
    { "GET", "/api/vta/health", WHO_PUBLIC, get_health },
    { "GET", "/api/vta/health/details", WHO_LISTED, get_health_details },
};

const struct api vta_auth_api = { &custody_dialect, routes, COUNT_OF(routes) };
