#include "../support/support.h"

#include <sodium.h>

#include "base/encoding.h"
#include "base/limits.h"
#include "crypto/hash.h"
#include "crypto/jwk.h"
#include "crypto/jws.h"
#include "crypto/seed.h"
#include "crypto/signature.h"

#define TEN_WORDS "abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon"
#define PHRASE TEN_WORDS " abandon about"

static struct error err;

static void assert_hex(const void *data, size_t len, const char *expected)
{
    AUTO(buffer_free) struct buffer hex = { 0 };
    hex_encode(&hex, bytes_of(data, len));
    assert_string_equal(hex.text, expected);
}

static void hashes_are_the_known_ones(void **state)
{
    (void)state;
    uint8_t digest[SHA256_SIZE];
    hash_sha256(bytes_of_text("abc"), digest);
    assert_hex(digest, sizeof digest, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    char text[MULTIHASH_TEXT_SIZE];
    assert_string_equal(multihash_of(bytes_of_text(""), text),
                        "QmdfTbBqBPQ7VNxZEYEj14VmRuZBkqFbiwReogJgS1zR1n");
    assert_true(multihash_is_valid(bytes_of_text(text)));
    assert_false(multihash_is_valid(bytes_of(text, 45)));
    text[1] = 'z';
    assert_false(multihash_is_valid(bytes_of_text(text)));
}

static void keys_survive_their_text_forms(void **state)
{
    (void)state;
    static const char *const prefixes[KEY_TYPE_COUNT] = { "z6Mk", "z6LS", "zDn", "z82", "z2J9", "zQ3s" };
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++) {
        struct private_key key;
        struct private_key again;
        struct public_key public;
        char text[MULTIKEY_TEXT_SIZE];
        private_key_generate(type, &key);

        assert_true(text_starts_with(public_key_to_multikey(&key.public, text), prefixes[type]));
        assert_ok(public_key_from_multikey(bytes_of_text(text), &public, &err), &err);
        assert_true(public_key_equal(&public, &key.public));
        assert_refused(private_key_from_multikey(bytes_of_text(text), &again, &err), &err, ERR_INVALID,
                       "a public key, where");

        assert_ok(private_key_from_multikey(bytes_of_text(private_key_to_multikey(&key, text)), &again, &err),
                  &err);
        assert_true(public_key_equal(&again.public, &key.public));
        assert_refused(public_key_from_multikey(bytes_of_text(text), &public, &err), &err, ERR_INVALID,
                       "a private key, where");

        json_auto_t *jwk = public_key_to_jwk(&key.public);
        assert_ok(public_key_from_jwk(jwk, &public, &err), &err);
        assert_true(public_key_equal(&public, &key.public));
    }
}

static void unsound_keys_are_refused(void **state)
{
    (void)state;
    struct public_key key = { .type = KEY_ED25519, .len = 32, .data = { 1 } };
    char text[MULTIKEY_TEXT_SIZE];
    struct bytes identity_point = bytes_of_text(public_key_to_multikey(&key, text));
    assert_ok(public_key_decode_multikey(identity_point, &key, &err), &err);
    assert_refused(public_key_from_multikey(identity_point, &key, &err), &err, ERR_INVALID,
                   "not a valid point");
    key.type = KEY_X25519;
    assert_refused(public_key_vet(&key, &err), &err, ERR_INVALID, "not a valid point");
    key.len = 31;
    assert_refused(public_key_from_multikey(bytes_of_text(public_key_to_multikey(&key, text)), &key, &err),
                   &err, ERR_INVALID, "32 bytes, not 31");
    assert_refused(public_key_from_multikey(bytes_of_text("u7QE"), &key, &err), &err, ERR_INVALID, "'z'");
    assert_refused(public_key_from_multikey(bytes_of_text("z0OIl"), &key, &err), &err, ERR_INVALID, "base58");

    for (enum key_type type = KEY_P256; type <= KEY_SECP256K1; type++) {
        struct private_key pair;
        private_key_generate(type, &pair);
        json_auto_t *jwk = public_key_to_jwk(&pair.public);
        json_object_set(jwk, "y", json_object_get(jwk, "x"));
        assert_refused(public_key_from_jwk(jwk, &key, &err), &err, ERR_INVALID, "not a valid point");
        assert_refused(public_key_from_bytes(type, bytes_of("", 1), &key, &err), &err, ERR_INVALID,
                       "not a valid point");
        uint8_t secret[sizeof pair.secret];
        memset(secret, 0xff, sizeof secret);
        assert_refused(private_key_from_secret(type, bytes_of(secret, pair.len), &pair, &err), &err,
                       ERR_INVALID, "out of range");
    }
}

/* RFC 8032 section 7.1, test 1. */
/* Gives how many of the key and its twin with the other top bit are refused. */
static size_t compare_vetting(struct public_key key)
{
    static const uint8_t scalar[32] = { 0 };
    size_t refused = 0;
    for (int i = 0; i < 2; i++, key.data[31] ^= 0x80) {
        struct public_key other;
        key.type = KEY_ED25519;
        assert_int_equal(public_key_vet(&key, &err), public_key_to_x25519(&key, &other, &err));
        key.type = KEY_X25519;
        bool sound = crypto_scalarmult(other.data, scalar, key.data) == 0;
        assert_int_equal(public_key_vet(&key, &err), sound);
        refused += !sound;
    }
    return refused;
}

static void short_cuts_refuse_what_a_multiplication_does(void **state)
{
    (void)state;
    static const char *const order_eight[] = {
        "e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800",
        "5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157",
    };
    struct public_key key = { .len = 32 };
    size_t refused = 0;
    for (size_t i = 0; i < COUNT_OF(order_eight); i++) {
        assert_true(hex_decode(bytes_of_text(order_eight[i]), key.data, key.len));
        refused += compare_vetting(key);
    }

    /* The least and the greatest coordinates, among them all that have two spellings. */
    for (int i = 0; i < 128; i++) {
        memset(key.data, i < 64 ? 0 : 0xff, key.len);
        key.data[0] = (uint8_t)(i < 64 ? i : i + 128);
        refused += compare_vetting(key);
    }
    assert_int_equal(refused, 14);
}

static void ed25519_signs_the_known_way(void **state)
{
    (void)state;
    uint8_t secret[32];
    assert_true(hex_decode(bytes_of_text("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60"),
                           secret, sizeof secret));
    struct private_key key;
    AUTO(buffer_free) struct buffer signature = { 0 };
    assert_ok(private_key_from_secret(KEY_ED25519, bytes_of(secret, sizeof secret), &key, &err), &err);
    assert_ok(signature_make(&key, bytes_of_text(""), &signature, &err), &err);
    assert_hex(signature.data, signature.len,
               "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155"
               "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b");
}

static void check_token(enum key_type type)
{
    struct private_key key;
    struct private_key other;
    private_key_generate(type, &key);
    private_key_generate(type, &other);
    json_auto_t *header = json_of("{\"kid\":\"k\"}");
    json_auto_t *claims = json_of("{\"iss\":\"me\"}");
    AUTO(buffer_free) struct buffer token = { 0 };
    AUTO(jws_free) struct jws jws = { 0 };
    assert_ok(jws_sign(&key, header, claims, &token, &err), &err);
    assert_ok(jws_parse(buffer_view(&token), DEFAULT_JSON_DEPTH, &jws, &err), &err);
    assert_ok(jws_verify(&jws, &key.public, &err), &err);
    assert_true(json_equal(jws.claims, claims));
    assert_string_equal(json_member_text(jws.header, "kid"), "k");
    assert_refused(jws_verify(&jws, &other.public, &err), &err, ERR_PROOF_INVALID, "does not verify");
    assert_false(signature_verify(&key.public, bytes_after(jws.signed_text, 1), buffer_view(&jws.signature)));
    assert_false(
        signature_verify(&key.public, jws.signed_text, bytes_of(jws.signature.data, jws.signature.len - 1)));
    if (type == KEY_SECP256K1)
        assert_true(jws.signature.data[32] < 0x80);
    json_set_text(jws.header, "alg", type == KEY_P256 ? "ES256K" : "none");
    assert_refused(jws_verify(&jws, &key.public, &err), &err, ERR_PROOF_INVALID, "does not fit");
}

static void tokens_verify_only_with_their_key(void **state)
{
    (void)state;
    for (int round = 0; round < 8; round++)
        for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++)
            if (key_type_signs(type))
                check_token(type);
    struct private_key key;
    private_key_generate(KEY_X25519, &key);
    json_auto_t *claims = json_object();
    AUTO(buffer_free) struct buffer token = { 0 };
    assert_refused(jws_sign(&key, NULL, claims, &token, &err), &err, ERR_INVALID, "cannot sign");
    assert_int_equal(token.len, 0);
}

static void malformed_tokens_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "", "three parts" },
        { "e30.e30", "three parts" },
        { ".e30.AA", "header is missing" },
        { "W10.e30.AA", "header is not a JSON object" },
        { "e30.W10.AA", "claims are not a JSON object" },
        { "e30.e30.e30.AA", "base64url" },
        { "e30.e30.AA==", "base64url" },
        { "eyJjcml0IjpbXX0.e30.AA", "crit" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO(jws_free) struct jws jws = { 0 };
        assert_refused(jws_parse(bytes_of_text(cases[i][0]), DEFAULT_JSON_DEPTH, &jws, &err), &err,
                       ERR_INVALID, cases[i][1]);
    }
}

static void the_word_list_is_the_standards(void **state)
{
    (void)state;
    AUTO(buffer_free) struct buffer list = { 0 };
    for (size_t i = 0; i < WORD_COUNT; i++)
        buffer_format(&list, "%s\n", phrase_word(i));
    uint8_t digest[SHA256_SIZE];
    hash_sha256(buffer_view(&list), digest);
    assert_hex(digest, sizeof digest, "2f5eed53a4727b4bf8880d8f3f199efc90e58503646d9ff8eff3a2ed3b24dbda");
}

static void phrases_are_read_as_people_type_them(void **state)
{
    (void)state;
    static const char *const typed[] = {
        PHRASE,
        "\ufeff  Abandon\tABANDON\r\n"
        "abandon,abandon\u00a0abandon abandon abandon abandon abandon abandon abandon About\n",
        "1. abandon 2) abandon 3.abandon 4 abandon 5 abandon 6 abandon 7 abandon 8 abandon 9 abandon 10. "
        "abandon 11. abandon 12. about",
    };
    struct phrase phrase;
    for (size_t i = 0; i < COUNT_OF(typed); i++) {
        assert_ok(phrase_parse(bytes_of_text(typed[i]), &phrase, &err), &err);
        assert_string_equal(phrase.text, PHRASE);
    }
    assert_ok(
        phrase_parse(bytes_of_text(TEN_WORDS " " TEN_WORDS " abandon abandon abandon art"), &phrase, &err),
        &err);
    for (int round = 0; round < 50; round++) {
        struct phrase made;
        phrase_generate(&made);
        assert_ok(phrase_parse(bytes_of_text(made.text), &phrase, &err), &err);
        assert_string_equal(phrase.text, made.text);
        size_t words = 1;
        for (const char *at = made.text; *at; at++)
            words += *at == ' ';
        assert_int_equal(words, 24);
    }
}

static void wrong_phrases_are_refused_without_their_words(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { TEN_WORDS " abandom about", "word 11" },
        { TEN_WORDS " abandonment about", "word 11" },
        { TEN_WORDS " abandon abandon", "checksum" },
        { TEN_WORDS " about abandon", "checksum" },
        { TEN_WORDS " " TEN_WORDS " abandon abandon abandon about", "checksum" },
        { PHRASE " about", "this has 13" },
        { "", "this has 0" },
        { PHRASE " " PHRASE " about", "at most 24" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct phrase phrase;
        assert_refused(phrase_parse(bytes_of_text(cases[i][0]), &phrase, &err), &err, ERR_INVALID,
                       cases[i][1]);
        assert_null(strstr(err.message, "aband"));
    }
}

/* The expected values come from the npm packages @scure/bip39, micro-key-producer and @noble/curves. */
static void keys_derive_as_other_libraries_derive_them(void **state)
{
    (void)state;
    static const struct {
        const char *path;
        enum key_type type;
        const char *public;
        const char *private;
    } cases[] = {
        { "m/26'/2'/0'/0'", KEY_ED25519, "z6MkqfwFna52KBKmH82tgGJBrAbQ36FuK4GXLmmwNxKGzgMy",
          "z3u2V57T2nar9hnVoTZGN87sPAzrUYacD3KTn55kLiKz1Ajn" },
        { "m/26'/2'/0'/0'", KEY_X25519, "z6LSijMmvV3Rrn8AX6GGoNt5ucHoBFDVPDDjXGxcUEtHDuiu",
          "z3weid6LZPs7vJx8wekL2Hhc22kMo1zpSqEt3CTjLhczbNKh" },
        { "m/26'/2'/0'/0'", KEY_P256, "zDnaeSmhBRNdjBDN5AKpuG1ZiFp6i7A3bJUbsCc7ELHp1SzS2",
          "z42tw1ejcfoz19Q51H2iHvqch4uGAJpTvK2sqffUy3pxvA6F" },
        { "m/26'/2'/0'/1'", KEY_X25519, "z6LSeWMb1fnZ2TE5CHTew2rUSG2oTmfk2nNodwyJS1SM7eSo",
          "z3weXLVayFtPxYb1xpayTV1cbQLah9vj4U8auF4XtE15Gsqu" },
    };
    struct seed seed;
    seed_from_phrase(&(struct phrase){ PHRASE }, &seed);
    assert_hex(seed.data, seed.len,
               "5eb00bbddcf069084889a8ab9155568165f5c453ccb85e70811aaed6f6da5fc1"
               "9a5ac40b389cd370d086206dec8aa6c43daea6690f20ad3d8d48b2d2ce9e38e4");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct private_key key;
        char text[MULTIKEY_TEXT_SIZE];
        assert_ok(seed_derive(&seed, cases[i].path, cases[i].type, &key, &err), &err);
        assert_string_equal(public_key_to_multikey(&key.public, text), cases[i].public);
        assert_string_equal(private_key_to_multikey(&key, text), cases[i].private);
    }
}

static void only_hardened_paths_derive(void **state)
{
    (void)state;
    static const char *const paths[] = { "",
                                         "M/0'",
                                         "m/",
                                         "m/0",
                                         "m/0'/",
                                         "m//0'",
                                         "m/-1'",
                                         "m/01'",
                                         "m/2147483648'",
                                         "m/4294967296'",
                                         "m/0'x",
                                         "m/18446744073709551616'" };
    struct seed seed = { .len = 32 };
    struct private_key key;
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_refused(seed_derive(&seed, paths[i], KEY_ED25519, &key, &err), &err, ERR_INVALID, "hardened");
    assert_ok(seed_derive(&seed, "m/2147483647'", KEY_ED25519, &key, &err), &err);
    assert_refused(seed_derive(&seed, "m/0'", KEY_P384, &key, &err), &err, ERR_INVALID, "cannot be derived");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hashes_are_the_known_ones),
        cmocka_unit_test(keys_survive_their_text_forms),
        cmocka_unit_test(unsound_keys_are_refused),
        cmocka_unit_test(short_cuts_refuse_what_a_multiplication_does),
        cmocka_unit_test(ed25519_signs_the_known_way),
        cmocka_unit_test(tokens_verify_only_with_their_key),
        cmocka_unit_test(malformed_tokens_are_refused),
        cmocka_unit_test(the_word_list_is_the_standards),
        cmocka_unit_test(phrases_are_read_as_people_type_them),
        cmocka_unit_test(wrong_phrases_are_refused_without_their_words),
        cmocka_unit_test(keys_derive_as_other_libraries_derive_them),
        cmocka_unit_test(only_hardened_paths_derive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
