#include "net/client/relay.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "envelope/routing.h"
#include "net/client/mediator.h"

/* For one try, of the four that net/client/remote.c makes. */
#define PATIENCE_MS 10000
#define FIRST_PAUSE_MS 10
#define LONGEST_PAUSE_MS 1000
#define BATCH 20

/* No command waits this many seconds for a reply, so it is nobody's, and would fill the account. */
#define ABANDONED_AFTER 600

struct relay {
    struct fetch_policy policy;
    struct mediator mediator;
    char *site_did;
    json_t *site_document;
    struct peer_key site_key;
    bool forwards; /* the mediator takes no direct delivery */
};

static json_t *known_document(void *context, const char *did, struct error *err)
{
    const struct relay *relay = context;
    if (text_equal(did, relay->site_did) || text_equal(did, relay->mediator.did))
        return json_incref(text_equal(did, relay->site_did) ? relay->site_document
                                                            : relay->mediator.document);
    return fail_null(err, ERR_INVALID, "%.200s is neither the site nor its mediator", did);
}

static struct identity identity_of(struct relay *relay)
{
    return (struct identity){ &relay->mediator.own, 1, known_document, relay };
}

void relay_close(struct relay **relay)
{
    if (!*relay)
        return;
    mediator_close(&(*relay)->mediator);
    text_free(&(*relay)->site_did);
    json_decref((*relay)->site_document);
    peer_key_free(&(*relay)->site_key);
    free(*relay);
    *relay = NULL;
}

static bool enter(struct relay *relay, const struct private_key *key, struct error *err)
{
    const char *mediator = messaging_mediator_of(relay->site_document, NULL);
    if (!mediator)
        return fail(
            err, ERR_INVALID,
            "that DID names no mediator; give the site's URL, or have \"didpress mediator set\" run there");
    char did[DID_KEY_TEXT_SIZE];
    AUTO(private_key_wipe) struct private_key twin = { 0 };
    private_key_to_x25519(key, &twin);
    AUTO(text_free) char *kid = did_key_kid(did_key_of(&key->public, did), &twin.public);
    struct identity identity = identity_of(relay);
    return envelope_find_recipient(&identity, relay->site_did, KEY_X25519, &relay->site_key, err) &&
           mediator_open(&relay->mediator, &relay->policy, mediator, &(struct own_key){ kid, &twin }, err) &&
           mediator_log_in(&relay->mediator, &relay->policy, err);
}

struct relay *relay_open(const struct fetch_policy *typed, const struct fetch_policy *found,
                         const char *site_did, const struct private_key *key, struct error *err)
{
    struct relay *relay = memory_new(1, sizeof *relay);
    relay->policy = *found;
    relay->site_did = text_copy(site_did);
    relay->site_document = mediator_resolve_did(typed, site_did, err);
    if (!relay->site_document || !enter(relay, key, err))
        relay_close(&relay);
    return relay;
}

/* The token may have expired during a long command. */
static json_t *post(struct relay *relay, struct bytes envelope, struct error *err)
{
    struct error later;
    json_t *data = mediator_post(&relay->mediator, &relay->policy, envelope, err);
    if (data || err->code != ERR_LOGIN_FAILED || !mediator_log_in(&relay->mediator, &relay->policy, &later))
        return data;
    return mediator_post(&relay->mediator, &relay->policy, envelope, err);
}

static bool send_envelope(struct relay *relay, struct bytes envelope, struct error *err)
{
    if (!relay->forwards) {
        json_auto_t *receipt = post(relay, envelope, err);
        relay->forwards = !receipt && err->code == ERR_LOGIN_FAILED;
        if (!relay->forwards)
            return receipt != NULL;
    }
    AUTO(buffer_free) struct buffer forward = { 0 };
    json_auto_t *receipt = mediator_pack_forward(&relay->mediator, relay->site_did, envelope, &forward, err)
                               ? post(relay, buffer_view(&forward), err)
                               : NULL;
    return receipt != NULL;
}

static bool send_call(struct relay *relay, const struct remote_request *request, const char *key,
                      struct error *err)
{
    AUTO(buffer_wipe) struct buffer text = { 0 };
    AUTO(buffer_free) struct buffer packed = { 0 };
    base64url_encode(&text, request->body);
    json_auto_t *message =
        routing_message(TUNNEL_PROTOCOL "/request", relay->mediator.own_did, relay->site_did,
                        json_pack("{s:s, s:s, s:s}", "method", request->method, "route", request->route,
                                  "content", buffer_view(&text).text));
    json_set_text(message, "id", key);
    buffer_wipe(&text);
    json_write(&text, message);
    if (!envelope_authcrypt(&relay->mediator.own, &relay->site_key, 1, false, buffer_view(&text), &packed,
                            err))
        return false;
    if (send_envelope(relay, buffer_view(&packed), err))
        return true;
    return (int64_t)packed.len > MIB / 2 &&
           fail_within(err, ERR_TOO_LARGE,
                       "this is a message of %zu bytes, which may be more than the mediator takes",
                       packed.len);
}

/* The message, if it is authcrypted by `sender`. */
static json_t *open_from(struct relay *relay, const char *sender, struct bytes envelope, struct error *err)
{
    struct identity identity = identity_of(relay);
    AUTO(unpacked_free) struct unpacked unpacked = { 0 };
    if (!envelope_unpack(&identity, envelope, DEFAULT_JSON_DEPTH, &unpacked, err))
        return NULL;
    return text_equal(unpacked.sender.did, sender)
               ? json_incref(unpacked.message)
               : fail_null(err, ERR_UNREACHABLE, "an answer was not from %.200s", sender);
}

static json_t *ask_mediator(struct relay *relay, const char *name, json_t *body, struct error *err)
{
    AUTO(buffer_free) struct buffer packed = { 0 };
    json_auto_t *request = mediator_pickup(&relay->mediator, name, body);
    json_auto_t *data = mediator_pack(&relay->mediator, request, &packed, err)
                            ? post(relay, buffer_view(&packed), err)
                            : NULL;
    return data ? open_from(relay, relay->mediator.did, json_bytes(json_object_get(data, "Ephemeral")), err)
                : NULL;
}

/*
 * Takes the answer to `key` if it is there. What else waits may be another command's, and is deleted only
 * when old, or when it fills the batch and would hide ours. A command that still waits sends its request
 * again.
 */
static bool collect(struct relay *relay, const char *key, json_t **answer, struct error *err)
{
    json_auto_t *delivery =
        ask_mediator(relay, "delivery-request",
                     json_pack("{s:s, s:i}", "recipient_did", relay->mediator.own_did, "limit", BATCH), err);
    const json_t *attachments = json_object_get(delivery, "attachments");
    json_auto_t *done = json_array();
    for (size_t i = 0; i < json_array_size(attachments); i++) {
        struct error ignored;
        AUTO(buffer_free) struct buffer envelope = { 0 };
        json_auto_t *message = routing_read_attachment(json_array_get(attachments, i), &envelope, &ignored)
                                   ? open_from(relay, relay->site_did, buffer_view(&envelope), &ignored)
                                   : NULL;
        bool is_answer = text_equal(json_member_text(message, "thid"), key);
        if (is_answer && !*answer)
            *answer = json_incref(message);
        if (is_answer || json_array_size(attachments) == BATCH ||
            (message && json_member_integer(message, "created_time") < clock_now() - ABANDONED_AFTER))
            json_array_append(done, json_object_get(json_array_get(attachments, i), "id"));
    }
    struct error ignored;
    if (json_array_size(done) > 0)
        json_decref(
            ask_mediator(relay, "messages-received", json_pack("{s:O}", "message_id_list", done), &ignored));
    return delivery != NULL;
}

static json_t *await_answer(struct relay *relay, const char *key, struct error *err)
{
    json_t *answer = NULL;
    int64_t deadline = clock_monotonic_ms() + PATIENCE_MS;
    for (int64_t pause = FIRST_PAUSE_MS; clock_monotonic_ms() < deadline;
         pause = 2 * pause < LONGEST_PAUSE_MS ? 2 * pause : LONGEST_PAUSE_MS) {
        clock_pause(pause);
        if (!collect(relay, key, &answer, err) || answer)
            return answer;
    }
    return fail_null(
        err, ERR_UNREACHABLE,
        "the mediator took the request, but the site has not answered, and may still act on it "
        "for some minutes; \"didpress mediator status\" at the site shows whether it is connected");
}

static bool read_answer(const json_t *answer, struct fetch_reply *reply, struct error *err)
{
    const json_t *body = json_object_get(answer, "body");
    const char *code = json_member_text(body, "code");
    if (routing_is_problem_report(json_member_text(answer, "type")))
        return fail(err,
                    text_equal(code, "e.p.did.unauthorized") ? ERR_FORBIDDEN
                    : text_equal(code, TOO_LARGE_CODE)       ? ERR_TOO_LARGE
                                                             : ERR_INVALID,
                    "%s", json_bytes(json_object_get(body, "comment")).text);
    reply->status = (int)json_member_integer(body, "status");
    reply->headers = json_pack("{s:[s?], s:[s?]}", "date", json_member_text(body, "date"), "retry-after",
                               json_member_text(body, "retry_after"));
    return base64url_decode(json_bytes(json_object_get(body, "content")), &reply->body) ||
           fail(err, ERR_UNREACHABLE, "the site's answer is not that of a didpress site");
}

bool relay_call(struct relay *relay, const struct remote_request *request, const char *key,
                struct fetch_reply *reply, struct error *err)
{
    json_auto_t *answer = send_call(relay, request, key, err) ? await_answer(relay, key, err) : NULL;
    return answer && read_answer(answer, reply, err);
}
