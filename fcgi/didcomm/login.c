#include "didcomm/login.h"

#include "base/json.h"
#include "common/wire.h"
#include "ops/access/login.h"

static const char *required_in_either_case(const json_t *body, const char *snake, const char *camel,
                                           struct error *err)
{
    return json_required_text(body, json_object_get(body, camel) ? camel : snake, err);
}

json_t *login_message_answer(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *challenge = json_required_text(inbound->body, "challenge", err);
    const char *session_id =
        challenge ? required_in_either_case(inbound->body, "session_id", "sessionId", err) : NULL;
    if (!session_id) {
        error_wrap(err, ERR_LOGIN_FAILED, "this login must answer a challenge from /api/auth/challenge");
        return NULL;
    }
    return login_answer(inbound->site, caller, session_id, challenge, err);
}

json_t *login_message_refresh(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *token = required_in_either_case(inbound->body, "refresh_token", "refreshToken", err);
    return token ? login_refresh(inbound->site, caller, token, err) : NULL;
}

static json_t *log_in(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const json_t *challenge = json_object_get(inbound->body, "challenge");
    if (inbound->authcrypted && (!challenge || json_is_null(challenge)))
        return login_directly(inbound->site, caller, err);
    return login_message_answer(inbound, caller, err);
}

json_t *login_describe_grant(const json_t *grant)
{
    int64_t now = json_member_integer(grant, "issued_at");
    int64_t expires_at = json_member_integer(grant, "access_expires_at");
    json_t *session = json_pack("{s:O, s:O, s:[s], s:s}", "id", json_object_get(grant, "session_id"),
                                "subject", json_object_get(grant, "did"), "amr", "did", "acr", "aal1");
    wire_set_time(session, "issuedAt", now);
    wire_set_time(session, "expiresAt", expires_at);

    json_t *tokens =
        json_pack("{s:O, s:O, s:s}", "accessToken", json_object_get(grant, "access_token"), "refreshToken",
                  json_object_get(grant, "refresh_token"), "tokenType", "Bearer");
    json_set_integer(tokens, "expiresIn", expires_at - now);
    json_set_integer(tokens, "refreshExpiresIn", json_member_integer(grant, "refresh_expires_at") - now);
    return json_pack("{s:o, s:o}", "session", session, "tokens", tokens);
}

static json_t *present_in_both_forms(const struct site *site, const json_t *grant)
{
    (void)site;
    json_t *body = login_describe_grant(grant);
    json_object_update(body, (json_t *)grant);
    return body;
}

/* A signed login is not remembered: its challenge works once, and its reply is not for a second reader. */
static bool is_authcrypted(const struct inbound *inbound)
{
    return inbound->authcrypted;
}

static enum error_code classify_login(enum error_code code)
{
    (void)code;
    return ERR_FORBIDDEN;
}

static const struct message_type types[] = {
    { LOGIN_TYPE, LOGIN_REPLY_TYPE, PROOF_LOGIN, "logIn", log_in, is_authcrypted, NULL, classify_login },
    { REFRESH_TYPE, LOGIN_REPLY_TYPE, PROOF_LOGIN, "refreshToken", login_message_refresh, NULL, NULL,
      classify_login },
};

static const struct message_type task_types[] = {
    { LOGIN_TASK_TYPE, LOGIN_TASK_TYPE "#response", PROOF_LOGIN, "logIn", log_in, is_authcrypted,
      present_in_both_forms, classify_login },
    { REFRESH_TASK_TYPE, REFRESH_TASK_TYPE "#response", PROOF_LOGIN, "refreshToken", login_message_refresh,
      NULL, present_in_both_forms, classify_login },
};

const struct protocol login_protocol = {
    WEBVH_PROTOCOL, "server", WEBVH_PROBLEM_REPORT, types, COUNT_OF(types),
};

const struct protocol login_task_protocol = {
    TRUST_TASKS "/auth", "server", TASK_PROBLEM_REPORT, task_types, COUNT_OF(task_types),
};
