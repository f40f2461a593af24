/* Credential bundles, with the key at m/26'/2'/0'/0' of BIP-39's "abandon … about". */
#include "ops/site/login_bundle.h"

#include "../support/support.h"
#include "base/encoding.h"

#define DID "did:key:z6MkqfwFna52KBKmH82tgGJBrAbQ36FuK4GXLmmwNxKGzgMy"
#define KEY "z3u2V57T2nar9hnVoTZGN87sPAzrUYacD3KTn55kLiKz1Ajn"
#define BARE_KEY "z4rJfUfaguP4Zg4Mt3WEti3StTBp4ofMobJ1juHJaEp1r"
#define X25519_KEY "z3weid6LZPs7vJx8wekL2Hhc22kMo1zpSqEt3CTjLhczbNKh"
#define BUNDLE(did, key, rest) "{\"did\":\"" did "\",\"privateKeyMultibase\":\"" key "\"" rest "}"
#define SITE ",\"vtaDid\":\"did:web:example.org\""

static bool read_json(const char *json, struct login_bundle *credential, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    base64url_encode(&text, bytes_of_text(json));
    return login_bundle_read(buffer_view(&text), credential, err);
}

static void a_bare_key_is_read_and_written_with_its_prefix(void **state)
{
    (void)state;
    struct error err;
    AUTO(login_bundle_wipe) struct login_bundle credential = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    AUTO(buffer_free) struct buffer json = { 0 };
    assert_ok(read_json(BUNDLE(DID, BARE_KEY, SITE), &credential, &err), &err);
    login_bundle_write(&credential, &text);
    assert_true(base64url_decode(buffer_view(&text), &json));
    assert_string_equal(json.text, BUNDLE(DID, KEY, SITE));
}

static void a_bare_key_may_begin_like_a_prefix(void **state)
{
    (void)state;
    static const uint8_t secret[32] = { 0x80, 0x26 };
    struct error err;
    AUTO(private_key_wipe) struct private_key key = { 0 };
    AUTO(buffer_free) struct buffer bare = { 0 };
    assert_ok(private_key_from_secret(KEY_ED25519, bytes_of(secret, sizeof secret), &key, &err), &err);
    base58_encode(&bare, bytes_of(secret, sizeof secret));
    char did[DID_KEY_TEXT_SIZE];
    AUTO(text_free) char *json =
        text_format(BUNDLE("%s", "z%s", SITE), did_key_of(&key.public, did), bare.text);
    AUTO(login_bundle_wipe) struct login_bundle credential = { 0 };
    assert_ok(read_json(json, &credential, &err), &err);
    assert_memory_equal(credential.key.secret, secret, sizeof secret);
}

static void it_is_read_as_people_save_it(void **state)
{
    (void)state;
    struct error err;
    AUTO(login_bundle_wipe) struct login_bundle made = { 0 };
    AUTO(login_bundle_wipe) struct login_bundle read = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    login_bundle_generate("did:web:example.org", "https://example.org/api/vta", &made);
    login_bundle_write(&made, &text);
    AUTO(text_free) char *saved = text_format("\xef\xbb\xbf  %.76s\r\n%s==\r\n", text.text, text.text + 76);
    assert_ok(login_bundle_read(bytes_of_text(saved), &read, &err), &err);
    assert_string_equal(read.did, made.did);
    assert_string_equal(read.site_url, made.site_url);
}

static void damage_is_named_and_the_key_is_not(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "{\"privateKeyMultibase\":\"" KEY, "not a whole credential" },
        { BUNDLE(DID, KEY, ""), "vtaDid" },
        { BUNDLE(DID "x", KEY, SITE), "not that of its DID" },
        { BUNDLE(DID, X25519_KEY, SITE), "not an Ed25519 key" },
        { BUNDLE(DID, KEY, SITE ",\"vtaUrl\":\"file:///x\""), "vtaUrl" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error err;
        AUTO(login_bundle_wipe) struct login_bundle credential = { 0 };
        assert_refused(read_json(cases[i][0], &credential, &err), &err, ERR_INVALID, cases[i][1]);
        assert_null(strstr(err.message, "z3"));
    }
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bare_key_is_read_and_written_with_its_prefix),
        cmocka_unit_test(a_bare_key_may_begin_like_a_prefix),
        cmocka_unit_test(it_is_read_as_people_save_it),
        cmocka_unit_test(damage_is_named_and_the_key_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
