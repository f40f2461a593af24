#include "dialects/common/login_message.h"

#include "base/text.h"
#include "didcomm/login.h"
#include "ops/site/key_rights.h"

static bool open_message(struct request *request, struct login_rules rules, struct inbound *inbound,
                         struct caller *caller, struct error *err)
{
    if (!inbound_open(inbound, request->site, buffer_view(&request->body), err))
        return false;
    if (rules.for_custody && !inbound->authcrypted)
        return fail(err, ERR_LOGIN_FAILED, "this route takes only a message sent by authcrypt");
    if (!inbound_require_sender(inbound, err))
        return false;
    for (const char *const *type = rules.types; *type; type++) {
        if (text_equal(inbound->type, *type))
            return caller_load_or_asker(request->site, inbound->sender, caller, err) &&
                   (!rules.for_custody || key_rights_require(caller, LEVEL_ANY, err));
    }
    return fail(err, ERR_LOGIN_FAILED, "this route takes a message of type %s", rules.types[0]);
}

/* The reply is in the clear, so even authcrypt must answer a challenge here. */
json_t *login_message_post(struct request *request, struct login_rules rules, struct error *err)
{
    AUTO(inbound_free) struct inbound inbound = { 0 };
    AUTO(caller_free) struct caller caller = { 0 };
    if (!open_message(request, rules, &inbound, &caller, err) ||
        !inbound_check_clock(&inbound, request->site->settings.message_window, err))
        return NULL;
    return login_message_answer(&inbound, &caller, err);
}

json_t *login_message_post_refresh(struct request *request, struct login_rules rules, struct error *err)
{
    AUTO(inbound_free) struct inbound inbound = { 0 };
    AUTO(caller_free) struct caller caller = { 0 };
    AUTO(idempotency_free) struct idempotency idempotency = { 0 };
    bool repeat = false;
    if (!open_message(request, rules, &inbound, &caller, err) ||
        !inbound_act_once(&inbound, &caller, login_message_refresh, request->site->settings.message_window,
                          &idempotency, &repeat, err))
        return NULL;

    /* Whoever saw the message could send it again and read the tokens. */
    if (repeat)
        return fail_null(err, ERR_LOGIN_FAILED, "the message's id has been used; send a new message");
    if (!idempotency.result)
        *err = idempotency.refusal;
    return json_incref(idempotency.result);
}

bool login_message_refuse(struct error *err)
{
    if (err->code != ERR_FORBIDDEN && err->code != ERR_BUSY && err->code != ERR_RATE_LIMITED &&
        err->code != ERR_INTERNAL)
        err->code = ERR_LOGIN_FAILED;
    return false;
}
