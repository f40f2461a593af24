/* The test vectors of the DIDComm v2 specification's appendix. */
#include "../support/support.h"

#include "base/encoding.h"
#include "base/limits.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "envelope/layer.h"
#include "methods/did_key.h"

#define ALICE "did:example:alice"
#define BOB "did:example:bob"

static struct error err;

static void read_text(const char *name, struct buffer *text)
{
    AUTO(text_free) char *path = text_format("didcomm/%s.json", name);
    vector_read(path, text);
}

static json_t *read_vector(const char *name)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    read_text(name, &text);
    return json_of(text.text);
}

static json_t *resolve_alice(void *context, const char *did, struct error *why)
{
    (void)context;
    return text_equal(did, ALICE) ? read_vector("alice-diddoc")
                                  : fail_null(why, ERR_NOT_FOUND, "unknown DID");
}

static void read_secret(const char *file, const char *kid, struct private_key *key)
{
    json_auto_t *secrets = read_vector(file);
    size_t i = 0;
    while (i < json_array_size(secrets) &&
           !text_equal(json_member_text(json_array_get(secrets, i), "kid"), kid))
        i++;
    struct public_key public;
    AUTO(buffer_free) struct buffer secret = { 0 };
    assert_ok(public_key_from_jwk(json_array_get(secrets, i), &public, &err), &err);
    assert_ok(jose_get(json_array_get(secrets, i), "d", &secret, &err), &err);
    assert_ok(private_key_from_secret(public.type, buffer_view(&secret), key, &err), &err);
    assert_true(public_key_equal(&public, &key->public));
}

static const struct vector {
    const char *name;
    size_t recipients;
    const char *sender;
    const char *signer;
} vectors[] = {
    { "signed-eddsa", 0, NULL, ALICE "#key-1" },
    { "signed-es256", 0, NULL, ALICE "#key-2" },
    { "signed-es256k", 0, NULL, ALICE "#key-3" },
    { "anoncrypt-x25519-xc20p", 3, NULL, NULL },
    { "anoncrypt-p384-a256cbc", 2, NULL, NULL },
    { "anoncrypt-p521-a256gcm", 2, NULL, NULL },
    { "authcrypt-x25519", 3, ALICE "#key-x25519-1", NULL },
    { "authcrypt-p256-signed", 2, ALICE "#key-p256-1", ALICE "#key-1" },
    { "anoncrypt-p521-authcrypt-signed", 2, ALICE "#key-p521-1", ALICE "#key-1" },
};

static json_t *expected_message(void)
{
    json_auto_t *envelope = read_vector("signed-eddsa");
    AUTO(buffer_free) struct buffer payload = { 0 };
    assert_ok(jose_get(envelope, "payload", &payload, &err), &err);
    return json_of(payload.text);
}

static void open_as(const struct vector *vector, const char *kid)
{
    struct private_key key;
    read_secret("bob-secrets", kid, &key);
    struct identity bob = { &(struct own_key){ kid, &key }, 1, resolve_alice, NULL };
    AUTO(buffer_free) struct buffer text = { 0 };
    read_text(vector->name, &text);
    AUTO(unpacked_free) struct unpacked got = { 0 };
    assert_ok(envelope_unpack(&bob, buffer_view(&text), DEFAULT_JSON_DEPTH, &got, &err), &err);

    json_auto_t *expected = expected_message();
    assert_true(json_equal(got.message, expected));
    assert_int_equal(got.encrypted, vector->recipients > 0);
    assert_ptr_equal(got.recipient_kid, got.encrypted ? kid : NULL);
    assert_string_equal(got.recipient_did, BOB);
    assert_true(vector->sender ? text_equal(got.sender.kid, vector->sender) : !got.sender.kid);
    assert_true(vector->signer ? text_equal(got.signer.kid, vector->signer) : !got.signer.kid);
    assert_false(got.short_derivation);
}

static void every_envelope_opens_for_every_recipient(void **state)
{
    (void)state;
    require_vectors();
    for (const struct vector *vector = vectors; vector < vectors + COUNT_OF(vectors); vector++) {
        json_auto_t *envelope = read_vector(vector->name);
        const json_t *recipients = json_object_get(envelope, "recipients");
        assert_int_equal(json_array_size(recipients), vector->recipients);
        if (!recipients)
            open_as(vector, BOB "#key-x25519-1");
        for (size_t i = 0; i < vector->recipients; i++)
            open_as(vector,
                    json_member_text(json_object_get(json_array_get(recipients, i), "header"), "kid"));
    }
}

static void the_plaintext_proves_nothing(void **state)
{
    (void)state;
    require_vectors();
    AUTO(buffer_free) struct buffer text = { 0 };
    read_text("plaintext", &text);
    AUTO(unpacked_free) struct unpacked got = { 0 };
    assert_ok(envelope_unpack(&(struct identity){ 0 }, buffer_view(&text), DEFAULT_JSON_DEPTH, &got, &err),
              &err);
    assert_string_equal(json_member_text(got.message, "from"), ALICE);
    assert_false(got.encrypted || got.sender.kid || got.signer.kid);
}

static void assert_derives(const struct agreement *agreement, bool short_form, const char *expected)
{
    uint8_t key[WRAPPING_KEY_SIZE];
    agreement_derive(agreement, short_form, key);
    AUTO(buffer_free) struct buffer hex = { 0 };
    hex_encode(&hex, bytes_of(key, sizeof key));
    assert_string_equal(hex.text, expected);
}

static void both_derivations_give_the_known_keys(void **state)
{
    (void)state;
    require_vectors();
    struct private_key alice;
    struct private_key bob;
    read_secret("alice-secrets", ALICE "#key-x25519-1", &alice);
    read_secret("bob-secrets", BOB "#key-x25519-1", &bob);
    struct identity identity = { &(struct own_key){ BOB "#key-x25519-1", &bob }, 1, NULL, NULL };
    json_auto_t *envelope = read_vector("authcrypt-x25519");
    AUTO(jwe_free) struct jwe jwe = { 0 };
    assert_ok(jwe_read(&identity, envelope, &jwe, &err), &err);
    struct agreement agreement = { .apu = buffer_view(&jwe.apu),
                                   .apv = bytes_of(jwe.apv, sizeof jwe.apv),
                                   .tag = bytes_of(jwe.sealed.tag, 32) };
    assert_ok(key_agree(&bob, &jwe.ephemeral, &agreement.ephemeral, &err), &err);
    assert_ok(key_agree(&bob, &alice.public, &agreement.sender, &err), &err);
    assert_derives(&agreement, false, "9923fb98261015df5eea82d30ae2790124a071fb11bdaa051ef78d4e699a1f64");
    assert_derives(&agreement, true, "90b1bef23f71aa1463a5a83a90b2f7fecc4e273304d481431a5751ee4a11a1ed");
}

static void alices_key_makes_the_known_did(void **state)
{
    (void)state;
    require_vectors();
    struct private_key key;
    char text[DID_KEY_TEXT_SIZE];
    read_secret("alice-secrets", ALICE "#key-1", &key);
    assert_string_equal(did_key_of(&key.public, text),
                        "did:key:z6MkgLBGee6xL5KH8SZmqmKmQKS2o1qd4RG4dSmjtRGTfsxX");
    private_key_to_x25519(&key, &key);
    assert_string_equal(public_key_to_multikey(&key.public, text),
                        "z6LSh1YuMx2RT78nNb1vDRmQWFgrNdVuayrjLREdUTpDzmg6");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_envelope_opens_for_every_recipient),
        cmocka_unit_test(the_plaintext_proves_nothing),
        cmocka_unit_test(both_derivations_give_the_known_keys),
        cmocka_unit_test(alices_key_makes_the_known_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
