#include "net/client/mediator.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "envelope/routing.h"
#include "methods/did_peer.h"
#include "methods/document.h"
#include "methods/resolver/resolve.h"
#include "methods/webvh/verify.h"
#include "net/client/remote_reply.h"
#include "ops/site/vault.h"

#define LOGIN_TYPE "https://affinidi.com/atm/1.0/authenticate"
#define TIMEOUT 20
#define LOGIN_MESSAGE_LIFETIME 60
#define MAX_LOGIN_REPLY_BYTES (64 * KIB)
#define MAX_REPLY_BYTES (32 * MIB)

/* For when the mediator's clock and ours are too far apart to tell. */
#define USUAL_TOKEN_LIFETIME 900
#define LONGEST_TOKEN_LIFETIME 86400

void mediator_close(struct mediator *mediator)
{
    text_free(&mediator->did);
    json_decref(mediator->document);
    mediator_places_free(&mediator->places);
    peer_key_free(&mediator->key);
    text_free(&mediator->own_did);
    text_free(&mediator->own_kid);
    private_key_wipe(&mediator->own_secret);
    text_free(&mediator->token);
    text_free(&mediator->refresh_token);
    *mediator = (struct mediator){ 0 };
}

static bool download(void *policy, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    struct fetch_request request = { .url = wanted->url, .max_bytes = wanted->max_bytes, .timeout = TIMEOUT };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (!fetch(policy, &request, &reply, err))
        return false;
    if (reply.status != 200)
        return fail(err, fetch_is_absent(&reply) ? ERR_NOT_FOUND : ERR_UNREACHABLE, "%s answered HTTP %d",
                    wanted->url, reply.status);
    resource->content = reply.body;
    reply.body = (struct buffer){ 0 };
    return true;
}

json_t *mediator_resolve_did(const struct fetch_policy *policy, const char *did, struct error *err)
{
    if (!did_is_valid(did))
        return fail_null(err, ERR_INVALID, "\"%.200s\" is not a DID; give a did:peer:2, did:web or did:webvh",
                         did);
    if (text_starts_with(did, DID_PEER_PREFIX))
        return did_peer_resolve(did, err);
    struct resolver resolver = { .limits = DEFAULT_LIMITS,
                                 .latest = { .seconds = clock_now() + WEBVH_CLOCK_TOLERANCE },
                                 .fetch = download,
                                 .context = (void *)policy };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    if (!resolver_resolve(&resolver, did, NULL, &resolution)) {
        *err = resolution.error;
        error_wrap(err, resolution.problem == PROBLEM_INTERNAL ? ERR_UNREACHABLE : ERR_INVALID,
                   "%.120s does not resolve", did);
        return NULL;
    }
    const char *id = json_bytes(json_object_get(resolution.document, "id")).text;
    return text_equal(id, did)
               ? json_incref(resolution.document)
               : fail_null(err, ERR_INVALID, "that DID is now %.250s; give that in its place", id);
}

static json_t *own_document(void *mediator, const char *did, struct error *err)
{
    (void)did;
    (void)err;
    return json_incref(((struct mediator *)mediator)->document);
}

bool mediator_open(struct mediator *mediator, const struct fetch_policy *policy, const char *did,
                   const struct own_key *own, struct error *err)
{
    mediator_close(mediator);
    mediator->did = text_copy(did);
    mediator->own_did = did_of_url(own->kid);
    mediator->own_kid = text_copy(own->kid);
    mediator->own_secret = *own->key;
    mediator->own = (struct own_key){ mediator->own_kid, &mediator->own_secret };
    mediator->document = mediator_resolve_did(policy, did, err);
    struct identity identity = { .resolve = own_document, .context = mediator };
    bool found = mediator->document && messaging_find_places(mediator->document, &mediator->places, err) &&
                 envelope_find_recipient(&identity, did, KEY_X25519, &mediator->key, err) &&
                 (mediator->key.key.type == KEY_X25519 || fail(err, ERR_INVALID, "it lists no X25519 key"));
    return found || fail_within(err, err->code, "the mediator");
}

json_t *mediator_pickup(const struct mediator *mediator, const char *name, json_t *body)
{
    AUTO(text_free) char *type = text_format(PICKUP "/%s", name);
    json_t *request = routing_message(type, mediator->own_did, mediator->did, body);
    json_set_text(request, "return_route", "all");
    return request;
}

bool mediator_pack(const struct mediator *mediator, const json_t *message, struct buffer *out,
                   struct error *err)
{
    AUTO(buffer_wipe) struct buffer plain = { 0 };
    json_write(&plain, message);
    return envelope_authcrypt(&mediator->own, &mediator->key, 1, mediator->short_derivation,
                              buffer_view(&plain), out, err);
}

bool mediator_pack_forward(const struct mediator *mediator, const char *next, struct bytes envelope,
                           struct buffer *out, struct error *err)
{
    json_auto_t *forward = routing_forward(mediator->own_did, mediator->did, next, envelope);
    return mediator_pack(mediator, forward, out, err);
}

/* A refusal's message may be a problem report, as text. */
static char *reason_in(const json_t *answer)
{
    struct error ignored;
    struct bytes message = json_bytes(json_object_get(answer, "message"));
    json_auto_t *report = json_pack("{s:o?}", "body", json_read(message, DEFAULT_JSON_DEPTH, &ignored));
    return json_member_text(json_object_get(report, "body"), "comment") ? routing_describe_problem(report)
                                                                        : text_of_bytes(message);
}

static json_t *post(const struct fetch_policy *policy, const char *url, const char *token, struct bytes body,
                    struct error *err)
{
    AUTO(text_free) char *authorization = token ? text_format("Authorization: Bearer %s", token) : NULL;
    const char *const headers[] = { "Content-Type: application/json", authorization, NULL };
    struct fetch_request request = { .method = "POST",
                                     .url = url,
                                     .headers = headers,
                                     .body = body,
                                     .timeout = TIMEOUT,
                                     .max_bytes = token ? MAX_REPLY_BYTES : MAX_LOGIN_REPLY_BYTES };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (!fetch(policy, &request, &reply, err))
        return NULL;
    json_auto_t *answer = json_read(buffer_view(&reply.body), DEFAULT_JSON_DEPTH, err);
    if (reply.status == 200 && json_object_get(answer, "data"))
        return json_incref(json_object_get(answer, "data"));
    AUTO(text_free) char *reason = reason_in(answer);
    bool refused = reply.status >= 400 && reply.status < 500 && reply.status != 429;
    error_set(err, refused ? ERR_LOGIN_FAILED : ERR_UNREACHABLE,
              "the mediator answered %.150s with HTTP %d%s%.300s", url, reply.status, *reason ? ": " : "",
              reason);
    err->retry_after = fetch_retry_after(&reply);
    return NULL;
}

json_t *mediator_post(const struct mediator *mediator, const struct fetch_policy *policy,
                      struct bytes envelope, struct error *err)
{
    AUTO(text_free) char *url = text_format("%s/inbound", mediator->places.base);
    return post(policy, url, mediator->token, envelope, err);
}

static bool take_tokens(struct mediator *mediator, const json_t *grant, struct error *err)
{
    const char *token = json_member_text(grant, "access_token");
    const char *refresh_token = json_member_text(grant, "refresh_token");
    if (!remote_token_is_valid(token))
        return fail(err, ERR_UNREACHABLE, "the mediator answered the login with no usable token");
    text_free(&mediator->token);
    mediator->token = text_copy(token);
    if (refresh_token) {
        text_free(&mediator->refresh_token);
        mediator->refresh_token = text_copy(refresh_token);
    }
    int64_t now = clock_now();
    int64_t expires_at = json_member_integer(grant, "access_expires_at");
    mediator->lifetime = expires_at > now && expires_at - now <= LONGEST_TOKEN_LIFETIME
                             ? expires_at - now
                             : USUAL_TOKEN_LIFETIME;
    return true;
}

/* `ending` is "" for a login, and is added to both its type and its URL. It takes over `body`. */
static bool authenticate(struct mediator *mediator, const struct fetch_policy *policy, const char *ending,
                         json_t *body, struct error *err)
{
    AUTO(text_free) char *type = text_format(LOGIN_TYPE "%s", ending);
    AUTO(text_free) char *url = text_format("%s%s", mediator->places.login, ending);
    AUTO(buffer_free) struct buffer packed = { 0 };
    json_auto_t *message = routing_message(type, mediator->own_did, mediator->did, body);
    json_set_integer(message, "expires_time", clock_now() + LOGIN_MESSAGE_LIFETIME);
    json_auto_t *grant = mediator_pack(mediator, message, &packed, err)
                             ? post(policy, url, NULL, buffer_view(&packed), err)
                             : NULL;
    return grant && take_tokens(mediator, grant, err);
}

static json_t *ask_challenge(const struct mediator *mediator, const struct fetch_policy *policy,
                             struct error *err)
{
    AUTO(text_free) char *url = text_format("%s/challenge", mediator->places.login);
    AUTO(buffer_free) struct buffer question = { 0 };
    json_auto_t *who = json_pack("{s:s}", "did", mediator->own_did);
    json_write(&question, who);
    json_auto_t *given = post(policy, url, NULL, buffer_view(&question), err);
    if (!given && err->code == ERR_LOGIN_FAILED)
        error_wrap(err, ERR_LOGIN_FAILED, "ask the mediator's admin for an account for %.150s",
                   mediator->own_did);
    return given ? json_pack("{s:s?, s:s?}", "challenge", json_member_text(given, "challenge"), "session_id",
                             json_member_text(given, "session_id"))
                 : NULL;
}

bool mediator_log_in(struct mediator *mediator, const struct fetch_policy *policy, struct error *err)
{
    if (mediator->refresh_token &&
        authenticate(mediator, policy, "/refresh",
                     json_pack("{s:s}", "refresh_token", mediator->refresh_token), err))
        return true;
    text_free(&mediator->refresh_token);

    /* A mediator does not say which derivation it reads, so the other is tried. The first refusal is told. */
    struct error later;
    for (int attempt = 0; attempt < 2; attempt++) {
        json_t *answer = ask_challenge(mediator, policy, attempt ? &later : err);
        mediator->short_derivation = attempt == 1;
        if (!answer)
            return false;
        if (authenticate(mediator, policy, "", answer, attempt ? &later : err))
            return true;
    }
    return fail_within(err, err->code, "the login failed; the mediator must be able to resolve %.150s",
                       mediator->own_did);
}

struct fetch_policy mediator_policy_of(const struct site *site)
{
    return (struct fetch_policy){ .forbidden = !site->settings.outbound,
                                  .doh_url = *site->settings.doh_url ? site->settings.doh_url : NULL };
}

bool mediator_enter_as_site(struct mediator *mediator, struct site *site, const char *did, struct error *err)
{
    struct fetch_policy policy = mediator_policy_of(site);
    const struct site_keys *keys = vault_site_keys(site, err);
    AUTO(text_free) char *kid = text_format("%s#key-1", site->did);
    return keys && mediator_open(mediator, &policy, did, &(struct own_key){ kid, &keys->agreement }, err) &&
           mediator_log_in(mediator, &policy, err);
}
