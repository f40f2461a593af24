#include "../support/support.h"

#include "base/encoding.h"
#include "crypto/jwk.h"
#include "methods/did_key.h"
#include "methods/did_peer.h"
#include "methods/document.h"

#define SIGNING "z6MkgLBGee6xL5KH8SZmqmKmQKS2o1qd4RG4dSmjtRGTfsxX"
#define TWIN "z6LSh1YuMx2RT78nNb1vDRmQWFgrNdVuayrjLREdUTpDzmg6"

static struct error err;

static void assert_lists(const json_t *document, const char *relationship, const char *kid,
                         const char *expected)
{
    struct public_key key;
    char text[MULTIKEY_TEXT_SIZE];
    assert_ok(document_find_key(document, relationship, kid, &key, &err), &err);
    assert_string_equal(public_key_to_multikey(&key, text), expected);
}

static void assert_lacks(const json_t *document, const char *relationship, const char *kid, const char *words)
{
    struct public_key key;
    assert_refused(document_find_key(document, relationship, kid, &key, &err), &err, ERR_INVALID, words);
}

static void dids_follow_the_grammar(void **state)
{
    (void)state;
    static const char *const good[] = { "did:web:example.org%3A8443:a_b", "did:x1:y", "did:x::y",
                                        "did:x:%41" };
    static const char *const bad[] = { NULL,        "",         "did:",      "did:x",     "did:x:",
                                       "did::y",    "DID:x:y",  "did:X:y",   "did:x:y:",  "did:x:y#k",
                                       "did:x:y/z", "did:x:%4", "did:x:%zz", "did:x:y z", "did:x:\u00e9" };
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_true(did_is_valid(good[i]));
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(did_is_valid(bad[i]));
    AUTO(text_free) char *overlong = text_format("did:x:%0*d", MAX_DID_LENGTH, 0);
    assert_false(did_is_valid(overlong));

    AUTO(text_free) char *did = did_of_url("did:x:y?versionId=1#k");
    assert_string_equal(did, "did:x:y");
    assert_true(did_url_is_of("did:x:y#k", "did:x:y"));
    assert_false(did_url_is_of("did:x:yz#k", "did:x:y"));
    assert_false(did_url_is_of("did:x:y#k", "did:x:yz"));
}

static void keys_are_found_however_they_are_written(void **state)
{
    (void)state;
    struct public_key key;
    assert_ok(public_key_from_multikey(bytes_of_text(SIGNING), &key, &err), &err);
    AUTO(buffer_free) struct buffer bare = { 0 };
    buffer_add_char(&bare, 'z');
    base58_encode(&bare, bytes_of(key.data, key.len));
    json_auto_t *document =
        json_of("{\"id\":\"did:x:a\", \"verificationMethod\":["
                "{\"id\":\"#1\", \"publicKeyMultibase\":\"" SIGNING "\"},"
                "{\"id\":\"did:x:a#2\", \"publicKeyMultibase\":\"" SIGNING "\"},"
                "{\"id\":\"#twin\", \"publicKeyMultibase\":\"" TWIN "\"}],"
                "\"authentication\":[7, \"did:x:a#1\", \"#2\", \"#gone\", {\"id\":\"#empty\"}],"
                "\"keyAgreement\":[{\"id\":\"did:x:b#k\", \"publicKeyMultibase\":\"" TWIN
                "\"}, \"#gone\", \"#3\", \"#twin\"]}");
    document_append(document, FOR_AUTHENTICATION,
                    json_pack("{s:s, s:o}", "id", "#3", "publicKeyJwk", public_key_to_jwk(&key)));
    document_append(document, FOR_AUTHENTICATION,
                    json_pack("{s:s, s:s, s:s}", "id", "#4", "type", "Ed25519VerificationKey2018",
                              "publicKeyBase58", bare.text + 1));
    document_append(document, FOR_AUTHENTICATION,
                    json_pack("{s:s, s:s, s:s}", "id", "#5", "type", "Ed25519VerificationKey2020",
                              "publicKeyMultibase", bare.text));
    for (int i = 1; i <= 5; i++) {
        AUTO(text_free) char *kid = text_format("did:x:a#%d", i);
        assert_lists(document, FOR_AUTHENTICATION, kid, SIGNING);
        assert_lists(document, FOR_AUTHENTICATION, strchr(kid, '#'), SIGNING);
        assert_lacks(document, FOR_ASSERTION, kid, "does not list");
    }
    assert_lists(document, FOR_KEY_AGREEMENT, "#3", SIGNING);
    assert_lacks(document, FOR_AUTHENTICATION, "#twin", "does not list");
    assert_lacks(document, FOR_AUTHENTICATION, "did:x:ab#1", "does not list");
    assert_lacks(document, FOR_AUTHENTICATION, "#gone", "does not define");
    assert_lacks(document, FOR_AUTHENTICATION, "#empty", "has no publicKey");

    AUTO(text_free) char *first = document_first_key(document, FOR_KEY_AGREEMENT, KEY_X25519, &key);
    assert_string_equal(first, "did:x:a#twin");
    assert_null(document_first_key(document, FOR_KEY_AGREEMENT, KEY_P256, &key));
}

static void an_ed25519_did_key_has_its_twin(void **state)
{
    (void)state;
    json_auto_t *document = did_key_resolve("did:key:" SIGNING, &err);
    assert_ok(document, &err);
    assert_lists(document, FOR_AUTHENTICATION, "did:key:" SIGNING "#" SIGNING, SIGNING);
    assert_lists(document, FOR_KEY_AGREEMENT, "did:key:" SIGNING "#" TWIN, TWIN);
    assert_lacks(document, FOR_AUTHENTICATION, "#" TWIN, "does not list");
    assert_refused(did_key_resolve("did:key:" SIGNING "#x", &err), &err, ERR_INVALID, "malformed");
    assert_refused(did_key_resolve("did:web:x", &err), &err, ERR_INVALID, "not a did:key");
}

static void a_did_key_lists_what_its_curve_can_do(void **state)
{
    (void)state;
    for (enum key_type type = KEY_X25519; type < KEY_TYPE_COUNT; type++) {
        struct private_key key;
        char did[DID_KEY_TEXT_SIZE];
        private_key_generate(type, &key);
        json_auto_t *document = did_key_resolve(did_key_of(&key.public, did), &err);
        AUTO(text_free) char *kid = did_key_kid(did, &key.public);
        struct public_key found;
        assert_int_equal(document_find_key(document, FOR_AUTHENTICATION, kid, &found, &err),
                         type != KEY_X25519);
        assert_int_equal(document_find_key(document, FOR_KEY_AGREEMENT, kid, &found, &err),
                         type != KEY_SECP256K1);
        assert_true(public_key_equal(&found, &key.public));
    }
}

static void a_did_peer_numbers_keys_and_expands_services(void **state)
{
    (void)state;
    AUTO(buffer_free) struct buffer did = { 0 };
    buffer_add_text(&did, "did:peer:2.V" SIGNING ".S");
    base64url_encode(
        &did, bytes_of_text("{\"t\":\"dm\",\"s\":{\"uri\":\"did:x:m\",\"a\":[\"didcomm/v2\"],\"r\":[]}}"));
    buffer_add_text(&did, ".E" TWIN ".A" SIGNING ".S");
    base64url_encode(
        &did, bytes_of_text("[{\"t\":\"x\",\"s\":\"a:b\",\"id\":\"#own\"},{\"t\":\"y\",\"s\":\"a:c\"}]"));
    json_auto_t *document = did_peer_resolve(did.text, &err);
    assert_ok(document, &err);
    assert_lists(document, FOR_AUTHENTICATION, "#key-1", SIGNING);
    assert_lists(document, FOR_KEY_AGREEMENT, "#key-2", TWIN);
    assert_lists(document, FOR_ASSERTION, "#key-3", SIGNING);
    assert_lacks(document, FOR_AUTHENTICATION, "#key-3", "does not list");
    json_auto_t *services = json_of("[{\"id\":\"#service\",\"type\":\"DIDCommMessaging\",\"serviceEndpoint\":"
                                    "{\"uri\":\"did:x:m\",\"accept\":[\"didcomm/v2\"],\"routingKeys\":[]}},"
                                    "{\"id\":\"#own\",\"type\":\"x\",\"serviceEndpoint\":\"a:b\"},"
                                    "{\"id\":\"#service-1\",\"type\":\"y\",\"serviceEndpoint\":\"a:c\"}]");
    assert_true(json_equal(json_object_get(document, "service"), services));
}

static void malformed_did_peers_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "did:peer:2", "well-formed" },       { "did:peer:0" SIGNING, "well-formed" },
        { "did:peer:2.X" SIGNING, "V, E, A" }, { "did:peer:2.V" SIGNING ".", "part 2" },
        { "did:peer:2.Vz6Mk", "part 1" },      { "did:peer:2.SNw", "JSON object" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(did_peer_resolve(cases[i][0], &err), &err, ERR_INVALID, cases[i][1]);
    AUTO(buffer_free) struct buffer did = { 0 };
    buffer_add_text(&did, DID_PEER_PREFIX);
    for (int i = 0; i < 33; i++)
        buffer_add_text(&did, ".E" TWIN);
    assert_refused(did_peer_resolve(did.text, &err), &err, ERR_INVALID, "at most 32");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dids_follow_the_grammar),
        cmocka_unit_test(keys_are_found_however_they_are_written),
        cmocka_unit_test(an_ed25519_did_key_has_its_twin),
        cmocka_unit_test(a_did_key_lists_what_its_curve_can_do),
        cmocka_unit_test(a_did_peer_numbers_keys_and_expands_services),
        cmocka_unit_test(malformed_did_peers_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
