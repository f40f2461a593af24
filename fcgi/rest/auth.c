/* Logging in over REST. Each reply holds the members of every generation of clients, since none collide. */
#include "base/json.h"
#include "base/text.h"
#include "didcomm/login.h"
#include "ops/login.h"
#include "rest/id_token.h"
#include "rest/rest.h"
#include "wire.h"

static bool post_challenge(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    if (!body)
        return false;
    const char *did = json_required_text(body, json_member_text(body, "subject") ? "subject" : "did", err);
    json_auto_t *result = did ? login_challenge(request->site, did, err) : NULL;
    if (!result)
        return false;

    json_auto_t *reply = wire_camel_case(result);
    wire_set_time(reply, "expiresAt", json_member_integer(result, "expires_at"));
    json_object_set_new(reply, "data", json_pack("{s:O}", "challenge", json_object_get(result, "challenge")));
    return response_json(response, 200, reply);
}

/* Clients start afresh on a 401 alone, so that is what any fault in their attempt is. */
static bool reply_grant(struct response *response, const json_t *grant, struct error *err)
{
    if (!grant) {
        if (err->code != ERR_FORBIDDEN && err->code != ERR_BUSY && err->code != ERR_RATE_LIMITED &&
            err->code != ERR_INTERNAL)
            err->code = ERR_LOGIN_FAILED;
        return false;
    }
    json_auto_t *reply = login_describe_grant(grant);
    json_object_set(reply, "sessionId", json_object_get(grant, "session_id"));
    json_object_set_new(reply, "data", wire_camel_case(grant));
    return response_json(response, 200, reply);
}

/* `types` ends in NULL, and its first is the one to recommend. */
static bool open_message(struct request *request, const char *const *types, struct inbound *inbound,
                         struct caller *caller, struct error *err)
{
    if (!inbound_open(inbound, request->site, buffer_view(&request->body), err) ||
        !inbound_require_sender(inbound, err))
        return false;
    for (const char *const *type = types; *type; type++) {
        if (text_equal(inbound->type, *type))
            return caller_load(request->site, inbound->sender, caller, err);
    }
    return fail(err, ERR_LOGIN_FAILED, "this route takes a message of type %s", types[0]);
}

static json_t *log_in(struct request *request, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    if (!body)
        return NULL;

    /* A JWS has a payload too, but as a string. */
    const json_t *payload = json_object_get(body, "payload");
    if (json_is_object(payload))
        return id_token_log_in(request->site, payload, err);

    /* The reply is in the clear, so even authcrypt must answer a challenge here. */
    static const char *const types[] = { LOGIN_TYPE, LOGIN_TASK_TYPE, NULL };
    AUTO(inbound_free) struct inbound inbound = { 0 };
    AUTO(caller_free) struct caller caller = { 0 };
    if (!open_message(request, types, &inbound, &caller, err) ||
        !inbound_check_clock(&inbound, request->site->settings.message_window, err))
        return NULL;
    return login_message_answer(&inbound, &caller, err);
}

static json_t *refresh(struct request *request, struct error *err)
{
    /* One client labels its refresh with the type of a login's reply. */
    static const char *const types[] = { REFRESH_TYPE, REFRESH_TASK_TYPE, LOGIN_REPLY_TYPE, NULL };
    AUTO(inbound_free) struct inbound inbound = { 0 };
    AUTO(caller_free) struct caller caller = { 0 };
    AUTO(once_free) struct once once = { 0 };
    bool repeat = false;
    if (!open_message(request, types, &inbound, &caller, err) ||
        !inbound_act_once(&inbound, &caller, login_message_refresh, request->site->settings.message_window,
                          &once, &repeat, err))
        return NULL;

    /* Whoever saw the message could send it again and read the tokens. */
    if (repeat)
        return fail_null(err, ERR_LOGIN_FAILED, "the message's id has been used; send a new message");
    if (!once.result)
        *err = once.refusal;
    return json_incref(once.result);
}

static bool post_login(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *grant = log_in(request, err);
    return reply_grant(response, grant, err);
}

static bool post_refresh(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *grant = refresh(request, err);
    return reply_grant(response, grant, err);
}

static const struct route routes[] = {
    { "POST", "/api/auth/challenge", WHO_PUBLIC, post_challenge },
    { "POST", "/api/auth/", WHO_PUBLIC, post_login },
    { "POST", "/api/auth/refresh", WHO_PUBLIC, post_refresh },
};

const struct api auth_api = { &hosting_dialect, routes, COUNT_OF(routes) };
