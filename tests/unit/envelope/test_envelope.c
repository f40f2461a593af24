/* Envelopes that open, and the replies that they get. */
#include "../support/parties.h"

#include "base/limits.h"
#include "methods/did_key.h"
#include "methods/document.h"

enum layers {
    PLAIN = 0,
    SIGNED = 1,
    AUTHCRYPT = 2,
    ANONCRYPT = 4,
    SHORT = 8
};

static void send_to_bob(int layers, enum key_type curve, enum content_cipher cipher)
{
    wire_start("{}");
    if (layers & SIGNED)
        wire_sign(&alice.keys[KEY_ED25519]);
    if (layers & AUTHCRYPT)
        wire_authcrypt(&alice.keys[curve], &bob.public[curve], layers & SHORT);
    if (layers & ANONCRYPT)
        wire_anoncrypt(cipher, &bob.public[curve]);
}

static const struct unpacked *assert_opens(const struct identity *identity, int layers, const char *from)
{
    const struct unpacked *got = wire_open(identity);
    assert_ok(got, &err);
    assert_int_equal(got->encrypted, (layers & (AUTHCRYPT | ANONCRYPT)) != 0);
    assert_int_equal(got->short_derivation, (layers & SHORT) != 0);
    assert_true(layers & SIGNED ? text_equal(got->signer.did, from) : !got->signer.kid);
    assert_true(layers & AUTHCRYPT ? text_equal(got->sender.did, from) : !got->sender.kid);
    assert_string_equal(json_member_text(got->message, "from"), from);
    assert_int_equal(json_member_integer(json_object_get(got->message, "body"), "n"), 7);
    return got;
}

static const char *answer(const struct identity *identity, const struct unpacked *request)
{
    AUTO(reply_plan_free) struct reply_plan plan = { 0 };
    assert_ok(envelope_plan_reply(identity, request, &plan, &err), &err);
    json_auto_t *reply = json_of("{\"id\":\"2\", \"type\":\"reply\", \"body\":{\"n\":7}}");
    buffer_free(&wire);
    return envelope_pack_reply(&plan, reply, &wire, &err);
}

static void every_curve_and_cipher_gets_a_reply_in_kind(void **state)
{
    (void)state;
    static const int kinds[][2] = {
        { ANONCRYPT, ANONCRYPT },
        { ANONCRYPT | SIGNED, AUTHCRYPT | SIGNED },
        { AUTHCRYPT, AUTHCRYPT },
        { AUTHCRYPT | SHORT, AUTHCRYPT | SHORT },
        { AUTHCRYPT | SIGNED, AUTHCRYPT | SIGNED },
        { ANONCRYPT | AUTHCRYPT, AUTHCRYPT },
        { ANONCRYPT | AUTHCRYPT | SIGNED, AUTHCRYPT | SIGNED },
    };
    for (enum key_type curve = KEY_X25519; curve <= KEY_P521; curve++) {
        for (enum content_cipher cipher = 0; cipher <= CIPHER_XC20P; cipher++) {
            for (size_t i = 0; i < COUNT_OF(kinds); i++) {
                send_to_bob(kinds[i][0], curve, cipher);
                const struct unpacked *request = assert_opens(&bob.identity, kinds[i][0], alice.did);
                assert_string_equal(request->recipient_kid, bob.keys[curve].kid);
                assert_string_equal(answer(&bob.identity, request), MEDIA_DIDCOMM_ENCRYPTED);
                assert_string_equal(assert_opens(&alice.identity, kinds[i][1], bob.did)->recipient_kid,
                                    alice.keys[curve].kid);
            }
        }
    }
}

static void unencrypted_messages_get_a_reply_in_kind(void **state)
{
    (void)state;
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++) {
        int layers = key_type_signs(type) ? SIGNED : PLAIN;
        wire_start("{\"to\":null}");
        if (layers)
            wire_sign(&alice.keys[type]);
        const struct unpacked *request = assert_opens(&bob.identity, layers, alice.did);
        assert_null(request->recipient_did);
        assert_string_equal(answer(&bob.identity, request),
                            layers ? MEDIA_DIDCOMM_SIGNED : MEDIA_DIDCOMM_PLAIN);
        assert_string_equal(assert_opens(&alice.identity, layers, bob.did)->recipient_did, alice.did);
    }
}

static void the_reply_is_from_the_did_addressed(void **state)
{
    (void)state;
    struct own_key keys[] = { mallory.keys[KEY_ED25519], mallory.keys[KEY_X25519], bob.keys[KEY_ED25519],
                              bob.keys[KEY_X25519] };
    struct identity both = { keys, COUNT_OF(keys), bob.identity.resolve, NULL };
    for (int layers = PLAIN; layers <= (SIGNED | AUTHCRYPT); layers++) {
        send_to_bob(layers, KEY_X25519, CIPHER_XC20P);
        answer(&both, assert_opens(&both, layers, alice.did));
        assert_opens(&alice.identity, layers, bob.did);
    }
}

static void a_signer_on_another_curve_gets_signed_anoncrypt(void **state)
{
    (void)state;
    json_object_set_new(alice.document, FOR_KEY_AGREEMENT, json_pack("[s]", "#P-384"));
    send_to_bob(ANONCRYPT | SIGNED, KEY_X25519, CIPHER_XC20P);
    answer(&bob.identity, assert_opens(&bob.identity, ANONCRYPT | SIGNED, alice.did));
    assert_string_equal(assert_opens(&alice.identity, ANONCRYPT | SIGNED, bob.did)->recipient_kid,
                        alice.keys[KEY_P384].kid);
}

static void assert_unanswerable(const char *words)
{
    const struct unpacked *request = wire_open(&bob.identity);
    assert_ok(request, &err);
    struct reply_plan plan;
    assert_refused(envelope_plan_reply(&bob.identity, request, &plan, &err), &err, ERR_INVALID, words);
    assert_false(plan.from || plan.signer);
}

static void an_encrypted_request_is_never_answered_in_the_clear(void **state)
{
    (void)state;
    json_object_del(alice.document, FOR_KEY_AGREEMENT);
    send_to_bob(ANONCRYPT | SIGNED, KEY_X25519, CIPHER_XC20P);
    assert_unanswerable("keyAgreement");
    wire_start("{\"from\":null}");
    wire_anoncrypt(CIPHER_XC20P, &bob.public[KEY_X25519]);
    assert_unanswerable("names no DID");
}

static void check_did_key(const char *signing_fragment, const char *agreeing_fragment)
{
    struct private_key twin;
    const struct private_key *key = &alice.secrets[KEY_ED25519];
    private_key_to_x25519(key, &twin);
    char did[DID_KEY_TEXT_SIZE];
    AUTO(text_free) char *from = text_format("{\"from\":\"%s\"}", did_key_of(&key->public, did));
    AUTO(text_free) char *signing_kid = text_format("%s#%s", did, signing_fragment);
    AUTO(text_free) char *skid = text_format("%s#%s", did, agreeing_fragment);
    AUTO(text_free) char *twin_kid = did_key_kid(did, &twin.public);
    struct identity client = { &(struct own_key){ twin_kid, &twin }, 1, alice.identity.resolve, NULL };

    for (int authenticated = 0; authenticated <= 1; authenticated++) {
        wire_start(from);
        wire_sign(&(struct own_key){ signing_kid, key });
        if (authenticated)
            wire_authcrypt(&(struct own_key){ skid, &twin }, &bob.public[KEY_X25519], false);
        else
            wire_anoncrypt(CIPHER_XC20P, &bob.public[KEY_X25519]);
        answer(&bob.identity,
               assert_opens(&bob.identity, SIGNED | (authenticated ? AUTHCRYPT : ANONCRYPT), did));
        AUTO(text_free) char *expected = text_format("\"kid\":\"%s\"", authenticated ? skid : twin_kid);
        assert_non_null(strstr(wire.text, expected));
        assert_opens(&client, SIGNED | AUTHCRYPT, bob.did);
    }
}

static void a_did_key_may_use_any_fragment(void **state)
{
    (void)state;
    char multikey[MULTIKEY_TEXT_SIZE];
    public_key_to_multikey(&alice.public[KEY_ED25519].key, multikey);
    check_did_key(multikey, multikey);
    check_did_key("key-0", "key-1");
}

static void a_did_peer_needs_no_resolver(void **state)
{
    (void)state;
    char signing[MULTIKEY_TEXT_SIZE];
    char agreeing[MULTIKEY_TEXT_SIZE];
    AUTO(text_free) char *did =
        text_format("did:peer:2.V%s.E%s", public_key_to_multikey(&alice.public[KEY_ED25519].key, signing),
                    public_key_to_multikey(&alice.public[KEY_X25519].key, agreeing));
    AUTO(text_free) char *from = text_format("{\"from\":\"%s\"}", did);
    AUTO(text_free) char *first = text_format("%s#key-1", did);
    AUTO(text_free) char *second = text_format("%s#key-2", did);
    wire_start(from);
    wire_sign(&(struct own_key){ first, &alice.secrets[KEY_ED25519] });
    wire_authcrypt(&(struct own_key){ second, &alice.secrets[KEY_X25519] }, &bob.public[KEY_X25519], false);
    bob.identity.resolve = NULL;
    assert_opens(&bob.identity, SIGNED | AUTHCRYPT, did);
    send_to_bob(SIGNED, KEY_X25519, CIPHER_XC20P);
    assert_bob_refuses("cannot be resolved here");
}

static void each_of_several_recipients_can_open(void **state)
{
    (void)state;
    wire_start("{\"to\":[\"did:x:bob\", \"did:x:alice2\"]}");
    AUTO(text_free) char *message = buffer_take(&wire);
    struct peer_key recipients[] = { bob.public[KEY_P256], mallory.public[KEY_P256] };
    assert_ok(
        envelope_authcrypt(&alice.keys[KEY_P256], recipients, 2, false, bytes_of_text(message), &wire, &err),
        &err);
    assert_opens(&bob.identity, AUTHCRYPT, alice.did);
    assert_opens(&mallory.identity, AUTHCRYPT, alice.did);
    recipients[1] = mallory.public[KEY_X25519];
    assert_refused(envelope_anoncrypt(CIPHER_XC20P, recipients, 2, bytes_of_text(message), &wire, &err), &err,
                   ERR_INVALID, "cannot agree");
}

static void check_length(int len, enum content_cipher cipher)
{
    AUTO(text_free) char *padding = text_format("{\"padding\":\"%0*d\"}", len, 0);
    wire_start(padding);
    wire_anoncrypt(cipher, &bob.public[KEY_X25519]);
    const struct unpacked *got = assert_opens(&bob.identity, ANONCRYPT, alice.did);
    assert_int_equal(json_string_length(json_object_get(got->message, "padding")), len);
}

static void content_of_any_length_survives(void **state)
{
    (void)state;
    for (enum content_cipher cipher = 0; cipher <= CIPHER_XC20P; cipher++) {
        for (int len = 1; len <= 17; len++)
            check_length(len, cipher);
        check_length((int)MIB, cipher);
    }
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        party_test(every_curve_and_cipher_gets_a_reply_in_kind),
        party_test(unencrypted_messages_get_a_reply_in_kind),
        party_test(the_reply_is_from_the_did_addressed),
        party_test(a_signer_on_another_curve_gets_signed_anoncrypt),
        party_test(an_encrypted_request_is_never_answered_in_the_clear),
        party_test(a_did_key_may_use_any_fragment),
        party_test(a_did_peer_needs_no_resolver),
        party_test(each_of_several_recipients_can_open),
        party_test(content_of_any_length_survives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
