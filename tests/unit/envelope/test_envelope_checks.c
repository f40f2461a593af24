/* Envelopes that break one rule each, or were altered on the way. */
#include "../support/parties.h"

#include "base/encoding.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "crypto/signature.h"
#include "methods/document.h"

static void sign_as(const struct party *party)
{
    wire_sign(&party->keys[KEY_ED25519]);
}

static void authcrypt_as(const struct party *party)
{
    wire_authcrypt(&party->keys[KEY_X25519], &bob.public[KEY_X25519], false);
}

static void anoncrypt(void)
{
    wire_anoncrypt(CIPHER_XC20P, &bob.public[KEY_X25519]);
}

static void from_must_be_the_whole_proven_did(void **state)
{
    (void)state;
    const struct {
        const char *changes;
        const struct party *actor;
    } cases[] = { { "{}", &mallory },
                  { "{\"from\":\"did:x:alice2\"}", &alice },
                  { "{\"from\":null}", &alice } };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wire_start(cases[i].changes);
        sign_as(cases[i].actor);
        assert_bob_refuses("must be its signer");
        wire_start(cases[i].changes);
        authcrypt_as(cases[i].actor);
        assert_bob_refuses("must be its sender");
    }
    wire_start("{}");
    sign_as(&alice);
    authcrypt_as(&mallory);
    assert_bob_refuses("but encrypted by");
}

static void keys_must_be_listed_for_their_use(void **state)
{
    (void)state;
    json_object_set_new(alice.document, FOR_AUTHENTICATION, json_pack("[s]", "#P-384"));
    json_object_set_new(alice.document, FOR_KEY_AGREEMENT, json_pack("[s]", "#P-256"));
    wire_start("{}");
    wire_sign(&alice.keys[KEY_P256]);
    assert_bob_refuses("under authentication");
    wire_start("{}");
    wire_authcrypt(&alice.keys[KEY_P384], &bob.public[KEY_P384], false);
    assert_bob_refuses("under keyAgreement");
}

static void naming_a_key_is_not_holding_it(void **state)
{
    (void)state;
    wire_start("{}");
    wire_sign(&(struct own_key){ alice.keys[KEY_ED25519].kid, &mallory.secrets[KEY_ED25519] });
    assert_refused(wire_open(&bob.identity), &err, ERR_PROOF_INVALID, "does not verify");
    wire_start("{}");
    wire_authcrypt(&(struct own_key){ alice.keys[KEY_X25519].kid, &mallory.secrets[KEY_X25519] },
                   &bob.public[KEY_X25519], false);
    assert_bob_refuses("does not decrypt");
}

static void key_types_must_match(void **state)
{
    (void)state;
    wire_start("{}");
    wire_sign(&(struct own_key){ alice.keys[KEY_P256].kid, &alice.secrets[KEY_SECP256K1] });
    assert_refused(wire_open(&bob.identity), &err, ERR_PROOF_INVALID, "does not fit");
    wire_start("{}");
    wire_authcrypt(&(struct own_key){ alice.keys[KEY_P256].kid, &alice.secrets[KEY_X25519] },
                   &bob.public[KEY_X25519], false);
    assert_bob_refuses("the sender's key is on P-256");
    wire_start("{}");
    wire_anoncrypt(CIPHER_XC20P,
                   &(struct peer_key){ bob.public[KEY_X25519].kid, NULL, bob.public[KEY_P256].key });
    assert_bob_refuses("\"epk\" is on P-256");
}

static void the_resolver_is_checked_and_its_faults_kept(void **state)
{
    (void)state;
    static const struct {
        const char *kid;
        enum error_code code;
        const char *words;
    } cases[] = {
        { "did:x:nobody#k", ERR_INVALID, "no such DID" },
        { "did:x:broken#k", ERR_INTERNAL, "no such DID" },
        { "#Ed25519", ERR_INVALID, "not a DID" },
        { "did:x:alice#Ed25519", ERR_INVALID, "another DID" },
    };
    json_set_text(alice.document, "id", mallory.did);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wire_start("{}");
        wire_sign(&(struct own_key){ cases[i].kid, &alice.secrets[KEY_ED25519] });
        assert_refused(wire_open(&bob.identity), &err, cases[i].code, cases[i].words);
    }
}

static void to_must_name_who_decrypts(void **state)
{
    (void)state;
    wire_start("{\"to\":[\"did:x:bobby\"]}");
    authcrypt_as(&alice);
    assert_bob_refuses("does not name did:x:bob,");
    wire_start("{\"to\":null}");
    sign_as(&alice);
    anoncrypt();
    assert_bob_refuses("needs \"to\"");
    wire_start("{\"to\":null}");
    authcrypt_as(&alice);
    assert_ok(wire_open(&bob.identity), &err);
    assert_refused(wire_open(&mallory.identity), &err, ERR_INVALID, "none of our keys");
}

static void layers_come_once_and_in_order(void **state)
{
    (void)state;
    /* Innermost first: n is anoncrypt, a authcrypt, s a signature. */
    static const char *const orders[] = { "nn", "aa", "ss", "na", "as", "ns", "ann" };
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        wire_start("{}");
        for (const char *layer = orders[i]; *layer; layer++) {
            if (*layer == 'n')
                anoncrypt();
            else
                (*layer == 'a' ? authcrypt_as : sign_as)(&alice);
        }
        assert_bob_refuses("in that order");
    }
    struct own_key keys[] = { bob.keys[KEY_X25519], mallory.keys[KEY_X25519] };
    wire_start("{}");
    authcrypt_as(&alice);
    wire_anoncrypt(CIPHER_XC20P, &mallory.public[KEY_X25519]);
    assert_refused(wire_open(&(struct identity){ keys, 2, NULL, NULL }), &err, ERR_INVALID, "different DIDs");
}

static void the_message_must_be_well_formed(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "{\"id\":null}", "\"id\"" },
        { "{\"id\":\"\"}", "\"id\"" },
        { "{\"type\":1}", "\"type\"" },
        { "{\"from\":[]}", "\"from\"" },
        { "{\"thid\":1}", "\"thid\"" },
        { "{\"to\":\"did:x:bob\"}", "\"to\"" },
        { "{\"to\":[1]}", "\"to\"" },
        { "{\"body\":[]}", "\"body\"" },
        { "{\"created_time\":1.5}", "created_time" },
        { "{\"created_time\":-1}", "created_time" },
        { "{\"expires_time\":\"1\"}", "expires_time" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wire_start(cases[i][0]);
        assert_bob_refuses(cases[i][1]);
    }
    buffer_free(&wire);
    buffer_add_text(&wire,
                    "{\"id\":\"1\", \"type\":\"t\", \"to\":null, \"body\":null, \"created_time\":1e3}");
    const struct unpacked *got = wire_open(&bob.identity);
    assert_ok(got, &err);
    json_auto_t *tidied = json_of("{\"id\":\"1\", \"type\":\"t\", \"body\":{}, \"created_time\":1000}");
    assert_true(json_equal(got->message, tidied));
}

/* Takes the reference to `value`; NULL removes the member. */
static void change_header(const char *name, json_t *value)
{
    wire_start("{}");
    authcrypt_as(&alice);
    json_auto_t *envelope = json_of(wire.text);
    json_auto_t *header = jose_read_header(json_bytes(json_object_get(envelope, "protected")), &err);
    if (value)
        json_object_set_new(header, name, value);
    else
        json_object_del(header, name);
    AUTO(buffer_free) struct buffer protected = { 0 };
    jose_write_json(&protected, header);
    json_set_text(envelope, "protected", protected.text);
    wire_set(envelope);
}

static void each_header_member_is_checked(void **state)
{
    (void)state;
    const struct {
        const char *name;
        json_t *value;
        const char *words;
    } cases[] = {
        { "alg", json_string("dir"), "\"alg\"" },
        { "enc", json_string("A128GCM"), "\"enc\" must be" },
        { "enc", json_string("A256GCM"), "authcrypt needs" },
        { "skid", json_string(mallory.keys[KEY_X25519].kid), "different senders" },
        { "apu", NULL, "\"apu\"" },
        { "apu", json_string("YQBi"), "sender's key id" },
        { "apv", NULL, "\"apv\"" },
        { "apv", json_sprintf("%043d", 0), "does not match" },
        { "epk", NULL, "\"epk\"" },
        { "epk", public_key_to_jwk(&alice.public[KEY_ED25519].key), "\"epk\" must be on" },
        { "epk", public_key_to_jwk(&(struct public_key){ .type = KEY_X25519, .len = 32 }),
          "not a valid point" },
        { "epk", public_key_to_jwk(&alice.public[KEY_X25519].key), "does not decrypt" },
        { "typ", json_string("JWM"), "does not decrypt" },
        { "crit", json_array(), "crit" },
        { "zip", json_string("DEF"), "zip" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        change_header(cases[i].name, cases[i].value);
        assert_bob_refuses(cases[i].words);
    }
}

static void recipients_are_bound_and_bounded(void **state)
{
    (void)state;
    wire_start("{}");
    anoncrypt();
    json_auto_t *envelope = json_of(wire.text);
    json_t *recipients = json_object_get(envelope, "recipients");
    while (json_array_size(recipients) <= MAX_RECIPIENTS) {
        json_array_append(recipients, json_array_get(recipients, 0));
        wire_set(envelope);
        assert_bob_refuses(json_array_size(recipients) > MAX_RECIPIENTS ? "1 to 64"
                                                                        : "\"apv\" does not match");
    }
}

/* Flips a bit in each byte of the member in turn, then shortens it, then removes it, and at last restores it.
 */
static void tamper(const json_t *envelope, json_t *holder, const char *name)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    assert_ok(jose_get(holder, name, &value, &err), &err);
    for (size_t i = 0; i <= value.len + 1; i++) {
        if (i < value.len) {
            value.data[i] ^= 1;
            jose_set(holder, name, buffer_view(&value));
            value.data[i] ^= 1;
        } else if (i == value.len) {
            jose_set(holder, name, bytes_of(value.data, value.len - 1));
        } else {
            json_object_del(holder, name);
        }
        wire_set(envelope);
        assert_null(wire_open(&bob.identity));
    }
    jose_set(holder, name, buffer_view(&value));
    wire_set(envelope);
    assert_ok(wire_open(&bob.identity), &err);
}

static void tamper_with_jwe(void)
{
    static const char *const names[] = { "protected", "iv", "ciphertext", "tag" };
    json_auto_t *envelope = json_of(wire.text);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        tamper(envelope, envelope, names[i]);
    tamper(envelope, json_array_get(json_object_get(envelope, "recipients"), 0), "encrypted_key");
}

static void no_byte_can_be_altered(void **state)
{
    (void)state;
    for (enum content_cipher cipher = 0; cipher <= CIPHER_XC20P; cipher++) {
        wire_start("{}");
        wire_anoncrypt(cipher, &bob.public[KEY_X25519]);
        tamper_with_jwe();
    }
    wire_start("{}");
    authcrypt_as(&alice);
    tamper_with_jwe();

    wire_start("{}");
    sign_as(&alice);
    json_auto_t *envelope = json_of(wire.text);
    json_t *signature = json_array_get(json_object_get(envelope, "signatures"), 0);
    tamper(envelope, envelope, "payload");
    tamper(envelope, signature, "protected");
    tamper(envelope, signature, "signature");
}

/* A flattened JWS by Alice's Ed25519 key, with these headers. */
static void sign_flattened(const char *protected, const char *unprotected_kid)
{
    wire_start("{}");
    AUTO(buffer_free) struct buffer input = { 0 };
    AUTO(buffer_free) struct buffer signature = { 0 };
    base64url_encode(&input, bytes_of_text(protected));
    json_auto_t *envelope =
        json_pack("{s:s, s:{s:s*}}", "protected", input.text, "header", "kid", unprotected_kid);
    buffer_add_char(&input, '.');
    base64url_encode(&input, buffer_view(&wire));
    assert_ok(signature_make(&alice.secrets[KEY_ED25519], buffer_view(&input), &signature, &err), &err);
    jose_set(envelope, "payload", buffer_view(&wire));
    jose_set(envelope, "signature", buffer_view(&signature));
    wire_set(envelope);
}

static void a_jws_has_one_signature_and_one_kid(void **state)
{
    (void)state;
    const char *kid = alice.keys[KEY_ED25519].kid;
    const char *with_kid = "{\"alg\":\"Ed25519\", \"kid\":\"did:x:alice#Ed25519\"}";
    sign_flattened(with_kid, NULL);
    assert_ok(wire_open(&bob.identity), &err);
    sign_flattened("{\"alg\":\"EdDSA\"}", kid);
    assert_ok(wire_open(&bob.identity), &err);
    sign_flattened(with_kid, alice.keys[KEY_P256].kid);
    assert_bob_refuses("differ in \"kid\"");
    sign_flattened("{\"alg\":\"EdDSA\"}", NULL);
    assert_bob_refuses("names no key");
    sign_flattened("{\"alg\":\"none\"}", kid);
    assert_bob_refuses("\"alg\" must be");

    wire_start("{}");
    sign_as(&alice);
    json_auto_t *envelope = json_of(wire.text);
    json_t *signatures = json_object_get(envelope, "signatures");
    json_array_append(signatures, json_array_get(signatures, 0));
    wire_set(envelope);
    assert_bob_refuses("exactly one");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        party_test(from_must_be_the_whole_proven_did),
        party_test(keys_must_be_listed_for_their_use),
        party_test(naming_a_key_is_not_holding_it),
        party_test(key_types_must_match),
        party_test(the_resolver_is_checked_and_its_faults_kept),
        party_test(to_must_name_who_decrypts),
        party_test(layers_come_once_and_in_order),
        party_test(the_message_must_be_well_formed),
        party_test(each_header_member_is_checked),
        party_test(recipients_are_bound_and_bounded),
        party_test(no_byte_can_be_altered),
        party_test(a_jws_has_one_signature_and_one_kid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
