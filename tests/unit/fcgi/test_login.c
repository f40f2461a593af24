/* Challenges, tokens and refreshing, over REST and as messages. */
#include "../support/endpoint_support.h"

#include "base/clock.h"
#include "crypto/jws.h"
#include "ops/change/change.h"
#include "store/access/sessions.h"

static int log_in(const struct client *client, enum wrapping wrapping, const char *answer)
{
    return http("POST", "/api/auth/", NULL, wrap(client, wrapping, message_new(client, LOGIN_TYPE, answer)));
}

static const char *refresh_message(const struct client *client, const char *token)
{
    return wrap(client, SIGNED,
                message_new(client, REFRESH_TYPE, kept_text("{\"refresh_token\":\"%s\"}", token)));
}

static void a_challenge_works_once_for_its_own_did(void **state)
{
    (void)state;
    const char *answer = challenge_answer(&world.alice);
    assert_int_equal(strlen(text_at("challenge")), 64);
    challenge_answer(&world.alice);
    assert_int_equal(log_in(&world.bob, SIGNED, answer), 401);
    assert_int_equal(log_in(&world.alice, PLAIN, answer), 401);
    assert_int_equal(log_in(&world.alice, ANONCRYPT, answer), 401);
    assert_int_equal(log_in(&world.alice, AUTHCRYPT, "{}"), 401);
    assert_int_equal(log_in(&world.alice, SIGNED, answer), 200);
    assert_string_equal(text_at("tokens.accessToken"), text_at("data.accessToken"));
    assert_string_equal(text_at("session.subject"), world.alice.did);
    assert_int_equal(json_integer_value(at("tokens.expiresIn")), 900);
    assert_int_equal(log_in(&world.alice, SIGNED, answer), 401);
    assert_non_null(strstr(text_at("error"), "has been used"));

    struct client stranger;
    client_start(&stranger, NULL);
    assert_int_equal(
        http("POST", "/api/auth/challenge", NULL, kept_text("{\"subject\":\"%s\"}", stranger.did)), 403);
}

static void expire_sessions(void)
{
    struct error err;
    AUTO(change_end) struct change change = { 0 };
    assert_ok(change_begin(&change, world.site, NULL, &err) &&
                  sessions_expire(world.site->store, change.now, &err) && change_commit(&change, NULL, &err),
              &err);
}

static void challenges_and_tokens_expire(void **state)
{
    (void)state;
    set_setting("access-lifetime", "1");
    set_setting("refresh-lifetime", "1");
    const char *used = challenge_answer(&world.alice);
    assert_int_equal(log_in(&world.alice, SIGNED, used), 200);
    const char *token = text_at("data.accessToken");
    const char *refresh_token = text_at("data.refreshToken");
    const char *unused = challenge_answer(&world.alice);
    clock_sleep_until((struct instant){ clock_now() + 2, 0 });

    assert_int_equal(http("GET", "/api/dids", token, NULL), 401);
    assert_int_equal(http("POST", "/api/auth/refresh", NULL, refresh_message(&world.alice, refresh_token)),
                     401);
    expire_sessions();
    assert_int_equal(log_in(&world.alice, SIGNED, used), 401);
    assert_non_null(strstr(text_at("error"), "has been used"));
    set_setting("challenge-lifetime", "1");
    assert_int_equal(log_in(&world.alice, SIGNED, unused), 401);
    assert_non_null(strstr(text_at("error"), "has expired"));
    assert_int_equal(http("GET", "/api/dids", world.bob.token, NULL), 200);
}

static void a_refresh_is_for_its_own_did_and_is_not_told_twice(void **state)
{
    (void)state;
    const char *token = world.alice.refresh_token;
    assert_int_equal(http("POST", "/api/auth/refresh", NULL, refresh_message(&world.bob, token)), 401);
    const char *message = refresh_message(&world.alice, token);
    assert_int_equal(http("POST", "/api/auth/refresh", NULL, message), 200);
    assert_string_equal(text_at("data.refreshToken"), token);
    assert_int_equal(http("GET", "/api/dids", text_at("data.accessToken"), NULL), 200);
    assert_int_equal(http("POST", "/api/auth/refresh", NULL, message), 401);
    assert_int_equal(post_envelope(&world.alice, NULL, message), 401);
    assert_int_equal(http("GET", "/api/dids", token, NULL), 401);
}

static void removal_ends_a_login_for_good(void **state)
{
    (void)state;
    assert_int_equal(http("DELETE", kept_text("/api/acl/%s", world.bob.did), world.admin.token, NULL), 204);
    assert_int_equal(http("GET", "/api/dids", world.bob.token, NULL), 403);
    const char *list = wrap(&world.bob, AUTHCRYPT, message_new(&world.bob, HOSTING "list-request", "{}"));
    assert_int_equal(post_envelope(&world.bob, world.bob.token, list), 200);
    assert_string_equal(text_at("body.code"), "e.p.did.unauthorized");

    const char *entry = kept_text("{\"did\":\"%s\",\"role\":\"owner\"}", world.bob.did);
    assert_int_equal(http("POST", "/api/acl", world.admin.token, entry), 201);
    assert_int_equal(http("GET", "/api/dids", world.bob.token, NULL), 401);
    assert_int_equal(
        http("POST", "/api/auth/refresh", NULL, refresh_message(&world.bob, world.bob.refresh_token)), 401);
}

static int log_in_by_id_token(const struct client *signer, const char *audience, int64_t lifetime)
{
    challenge_answer(&world.alice);
    json_auto_t *claims =
        json_pack("{s:s, s:s, s:s, s:s, s:I}", "iss", world.alice.did, "sub", world.alice.did, "aud",
                  audience, "nonce", text_at("challenge"), "exp", (json_int_t)clock_now() + lifetime);
    struct error err;
    AUTO(buffer_free) struct buffer token = { 0 };
    assert_ok(jws_sign(&signer->signing, NULL, claims, &token, &err), &err);
    return http("POST", "/api/auth/", NULL,
                kept_text("{\"payload\":{\"id_token\":\"%s\",\"session_id\":\"%s\"}}", token.text,
                          text_at("sessionId")));
}

static void an_id_token_logs_in(void **state)
{
    (void)state;
    assert_int_equal(log_in_by_id_token(&world.bob, world.site->did, 300), 401);
    assert_int_equal(log_in_by_id_token(&world.alice, "did:web:a.test", 300), 401);
    assert_int_equal(log_in_by_id_token(&world.alice, world.site->did, -10), 401);
    assert_int_equal(log_in_by_id_token(&world.alice, world.site->twin_did, 300), 200);
    assert_int_equal(http("GET", "/api/dids", text_at("data.accessToken"), NULL), 200);
}

static void only_an_authcrypt_login_is_answered_from_memory(void **state)
{
    (void)state;
    const struct client *alice = &world.alice;
    json_t *direct = message_new(alice, LOGIN_TYPE, "{}");
    assert_int_equal(post_envelope(alice, NULL, wrap(alice, AUTHCRYPT, direct)), 200);
    const char *token = text_at("body.access_token");
    assert_int_equal(post_envelope(alice, NULL, wrap(alice, AUTHCRYPT, direct)), 200);
    assert_string_equal(text_at("body.access_token"), token);
    assert_int_equal(post_envelope(alice, NULL, wrap(alice, SIGNED, direct)), 200);
    assert_string_equal(text_at("body.code"), "e.p.did.unauthorized");
    json_set_text(direct, "type", HOSTING "request");
    assert_int_equal(post_envelope(alice, token, wrap(alice, SIGNED, direct)), 401);

    const char *signed_login = wrap(alice, SIGNED, message_new(alice, LOGIN_TYPE, challenge_answer(alice)));
    assert_int_equal(post_envelope(alice, NULL, signed_login), 200);
    assert_string_equal(text_at("type"), LOGIN_REPLY_TYPE);
    assert_int_equal(post_envelope(alice, NULL, signed_login), 200);
    assert_string_equal(text_at("body.code"), "e.p.did.unauthorized");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(a_challenge_works_once_for_its_own_did),
        world_test(challenges_and_tokens_expire),
        world_test(a_refresh_is_for_its_own_did_and_is_not_told_twice),
        world_test(removal_ends_a_login_for_good),
        world_test(an_id_token_logs_in),
        world_test(only_an_authcrypt_login_is_answered_from_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
