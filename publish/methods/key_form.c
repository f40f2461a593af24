#include "methods/key_form.h"

#include <ctype.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "methods/multicodec.h"

#define MULTIBASE "publicKeyMultibase"
#define BASE58 "publicKeyBase58"
#define HEX "publicKeyHex"
#define JWK "publicKeyJwk"
#define PEM "publicKeyPem"

#define SECURITY "https://w3id.org/security/"
#define SUITES SECURITY "suites/"

#define SEC1_UNCOMPRESSED 0x04
#define MIN_RSA_BYTES 128
#define NO_CURVE KEY_TYPE_COUNT

static const struct suite {
    const char *type;
    const char *context;
    unsigned curve; /* of a bare key, which has no prefix to say */
    size_t size;    /* of a bare key on a curve that we cannot compute with */
} suites[] = {
    { "Multikey", SECURITY "multikey/v1", NO_CURVE, 0 },
    { "JsonWebKey", SECURITY "jwk/v1", NO_CURVE, 0 },
    { "JsonWebKey2020", SUITES "jws-2020/v1", NO_CURVE, 0 },
    { "Ed25519VerificationKey2020", SUITES "ed25519-2020/v1", KEY_ED25519, 0 },
    { "Ed25519VerificationKey2018", SUITES "ed25519-2018/v1", KEY_ED25519, 0 },
    { "X25519KeyAgreementKey2020", SUITES "x25519-2020/v1", KEY_X25519, 0 },
    { "X25519KeyAgreementKey2019", SUITES "x25519-2019/v1", KEY_X25519, 0 },
    { "EcdsaSecp256k1VerificationKey2019", SUITES "secp256k1-2019/v1", KEY_SECP256K1, 0 },
    { "Secp256k1VerificationKey2018", NULL, KEY_SECP256K1, 0 },
    { "EcdsaSecp256r1VerificationKey2019", NULL, KEY_P256, 0 },
    { "Bls12381G1Key2020", SUITES "bls12381-2020/v1", NO_CURVE, 48 },
    { "Bls12381G2Key2020", SUITES "bls12381-2020/v1", NO_CURVE, 96 },
};

static const struct suite unknown_suite = { "", NULL, NO_CURVE, 0 };

static const char *const key_members[] = { MULTIBASE, BASE58, JWK, HEX, PEM };

static const struct suite *suite_named(const char *type)
{
    for (size_t i = 0; i < COUNT_OF(suites); i++)
        if (text_equal(suites[i].type, type))
            return &suites[i];
    return &unknown_suite;
}

static const struct suite *suite_of(const json_t *method)
{
    return suite_named(json_member_text(method, "type"));
}

/* The member that holds the key, or NULL. */
static const char *member_of(const json_t *method)
{
    for (size_t i = 0; i < COUNT_OF(key_members); i++) {
        const json_t *value = json_object_get(method, key_members[i]);
        if (value && !json_is_null(value))
            return key_members[i];
    }
    return NULL;
}

struct bare_key {
    uint8_t data[BASE58_MAX_BYTES];
    size_t len;
};

/* Early users of the 2020 suites left the multicodec prefix out of their multibase. */
static bool decode_bare(const json_t *method, const char *member, struct bare_key *bare)
{
    struct bytes text = json_bytes(json_object_get(method, member));
    if (text_equal(member, HEX)) {
        text = bytes_after(text, bytes_start_with(text, "0x") ? 2 : 0);
        bare->len = text.len / 2;
        return bare->len <= sizeof bare->data && hex_decode(text, bare->data, bare->len);
    }
    bool is_multibase = text_equal(member, MULTIBASE);
    return (!is_multibase || bytes_start_with(text, "z")) &&
           base58_decode(bytes_after(text, is_multibase), bare->data, sizeof bare->data, &bare->len);
}

static bool read_bare(const json_t *method, const char *member, struct public_key *key, struct error *err)
{
    struct bare_key bare;
    unsigned curve = suite_of(method)->curve;
    if (!decode_bare(method, member, &bare))
        return fail(err, ERR_INVALID, "its key is not %s text of a key's length",
                    text_equal(member, HEX) ? "hexadecimal" : "base58");
    if (curve == NO_CURVE)
        return fail(err, ERR_INVALID, "its type does not say which curve its key is on");
    return public_key_from_bytes((enum key_type)curve, bytes_of(bare.data, bare.len), key, err);
}

static bool read_member(const json_t *method, const char *member, struct public_key *key, struct error *err)
{
    const json_t *value = json_object_get(method, member);
    struct error ignored;
    if (text_equal(member, MULTIBASE))
        return public_key_from_multikey(json_bytes(value), key, err) ||
               read_bare(method, member, key, &ignored);
    return text_equal(member, JWK) ? public_key_from_jwk(value, key, err)
                                   : read_bare(method, member, key, err);
}

bool key_form_read(const json_t *method, struct public_key *key, struct error *err)
{
    const char *member = member_of(method);
    if (!member || text_equal(member, PEM))
        return fail(err, ERR_INVALID, "it has no " MULTIBASE ", " JWK " or " BASE58);
    return read_member(method, member, key, err);
}

/* A modulus is odd, and a round number of bytes long, though some writers put a zero before it. */
static bool check_rsa_jwk(const json_t *jwk, struct error *err)
{
    AUTO(buffer_free) struct buffer modulus = { 0 };
    AUTO(buffer_free) struct buffer exponent = { 0 };
    if (!jose_get(jwk, "n", &modulus, err) || !jose_get(jwk, "e", &exponent, err))
        return false;
    bool whole = modulus.len >= MIN_RSA_BYTES && (modulus.len - (modulus.data[0] == 0)) % 16 == 0 &&
                 modulus.data[modulus.len - 1] % 2 == 1;
    return (whole && exponent.len > 0) || fail(err, ERR_INVALID, "\"n\" and \"e\" are not a whole RSA key");
}

static bool check_jwk(const json_t *jwk, struct error *err)
{
    const char *family = json_member_text(jwk, "kty");
    const char *curve = json_member_text(jwk, "crv");
    if (text_equal(family, "RSA"))
        return check_rsa_jwk(jwk, err);
    uint8_t point[57];
    if (text_equal(curve, "Ed448") || text_equal(curve, "X448"))
        return jose_get_exact(jwk, "x", point, *curve == 'E' ? 57 : 56, err);

    bool is_ours = !family || (!curve && (text_equal(family, "EC") || text_equal(family, "OKP")));
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++)
        is_ours = is_ours || text_equal(curve, key_type_name(type));
    struct public_key key;
    return !is_ours || public_key_from_jwk(jwk, &key, err);
}

/* DER begins by saying how long it is. */
static bool is_whole_pem(const char *text)
{
    const char *begin = strstr(text, "-----BEGIN ");
    const char *body = begin ? strstr(begin + strlen("-----"), "-----") : NULL;
    const char *end = body ? strstr(body + strlen("-----"), "-----END ") : NULL;
    if (!end)
        return false;
    AUTO(buffer_free) struct buffer digits = { 0 };
    AUTO(buffer_free) struct buffer der = { 0 };
    for (body += strlen("-----"); body < end; body++)
        if (!isspace((unsigned char)*body) && *body != '=')
            buffer_add_char(&digits, (char)(*body == '+' ? '-' : *body == '/' ? '_' : *body));
    if (!base64url_decode(buffer_view(&digits), &der) || der.len < 4)
        return false;
    if (der.data[1] == 0x82)
        return der.len == 4 + (size_t)(der.data[2] << 8 | der.data[3]);
    return der.len == (der.data[1] == 0x81 ? 3U + der.data[2] : 2U + der.data[1]);
}

/* Text that has lost a character decodes to another prefix altogether, so an unknown one is no excuse. */
static bool check_multibase(const json_t *method, struct error *err)
{
    struct bytes text = json_bytes(json_object_get(method, MULTIBASE));
    const struct suite *suite = suite_of(method);
    struct error ignored;
    struct public_key key;
    struct bare_key bare;
    if (read_bare(method, MULTIBASE, &key, &ignored))
        return true;
    if (public_key_decode_multikey(text, &key, &ignored))
        return public_key_vet(&key, err);
    if (multicodec_kind_of(text) == MULTICODEC_PUBLIC || (suite == &unknown_suite && text.len > 0) ||
        (suite->size > 0 && decode_bare(method, MULTIBASE, &bare) && bare.len == suite->size))
        return true;
    return fail(err, ERR_INVALID, "it has not the prefix and length of any public key");
}

static bool check_member(const json_t *method, const char *member, struct error *err)
{
    const json_t *value = json_object_get(method, member);
    if (text_equal(member, JWK))
        return check_jwk(value, err);
    if (text_equal(member, MULTIBASE))
        return check_multibase(method, err);
    if (text_equal(member, PEM))
        return is_whole_pem(json_bytes(value).text) || fail(err, ERR_INVALID, "it is not a whole PEM block");

    const struct suite *suite = suite_of(method);
    struct public_key key;
    struct bare_key bare;
    if (suite->curve != NO_CURVE)
        return read_bare(method, member, &key, err);
    return (suite->size ? decode_bare(method, member, &bare) && bare.len == suite->size
                        : json_bytes(value).len > 0) ||
           fail(err, ERR_INVALID, "it is not text of the length of such a key");
}

bool key_form_check(const json_t *method, struct error *err)
{
    /* A type that names a curve may give an account in place of a key. */
    const struct suite *suite = suite_of(method);
    if (!member_of(method) && suite != &unknown_suite && suite->curve != KEY_SECP256K1)
        return fail(err, ERR_INVALID, "it has no " MULTIBASE ", " JWK " or " BASE58);
    for (size_t i = 0; i < COUNT_OF(key_members); i++) {
        const json_t *value = json_object_get(method, key_members[i]);
        if (value && !json_is_null(value) && !check_member(method, key_members[i], err))
            return fail_within(err, ERR_INVALID, "%s", key_members[i]);
    }
    return true;
}

bool key_form_same(const json_t *left, const json_t *right)
{
    for (size_t i = 0; i < COUNT_OF(key_members); i++) {
        const json_t *ours = json_object_get(left, key_members[i]);
        const json_t *theirs = json_object_get(right, key_members[i]);
        if ((ours || theirs) && !json_same(ours, theirs))
            return false;
    }
    return json_same(json_object_get(left, "type"), json_object_get(right, "type"));
}

/* A point stays compressed, or not, as it was. */
static json_t *write_bare(const json_t *former, const char *member, const struct public_key *key)
{
    struct bare_key old;
    struct error ignored;
    AUTO(buffer_free) struct buffer raw = { 0 };
    json_auto_t *jwk = public_key_to_jwk(key);
    buffer_add_char(&raw, SEC1_UNCOMPRESSED);
    if (!decode_bare(former, member, &old) || old.len == key->len || !jose_get(jwk, "x", &raw, &ignored) ||
        !jose_get(jwk, "y", &raw, &ignored)) {
        buffer_truncate(&raw, 0);
        buffer_add(&raw, bytes_of(key->data, key->len));
    }
    AUTO(buffer_free) struct buffer text = { 0 };
    if (text_equal(member, HEX)) {
        buffer_add_text(&text, text_starts_with(json_member_text(former, HEX), "0x") ? "0x" : "");
        hex_encode(&text, buffer_view(&raw));
    } else {
        buffer_add_text(&text, text_equal(member, MULTIBASE) ? "z" : "");
        base58_encode(&text, buffer_view(&raw));
    }
    return json_string(text.text);
}

/* A `kid` is written as much of the id as it was: all, the fragment, or its name. */
static json_t *write_jwk(const json_t *former, const char *id, const struct public_key *key)
{
    json_t *jwk = json_deep_copy(former);
    json_object_update_new(jwk, public_key_to_jwk(key));
    const char *kid = json_member_text(former, "kid");
    if (kid)
        json_set_text(jwk, "kid", text_starts_with(kid, "did:") ? id : strchr(id, '#') + (*kid != '#'));
    return jwk;
}

static json_t *write_member(const json_t *former, const char *member, const char *id,
                            const struct public_key *key)
{
    const json_t *value = json_object_get(former, member);
    struct error ignored;
    struct public_key old;
    char multikey[MULTIKEY_TEXT_SIZE];
    if (text_equal(member, JWK))
        return write_jwk(value, id, key);
    if (text_equal(member, MULTIBASE) && public_key_decode_multikey(json_bytes(value), &old, &ignored))
        return json_string(public_key_to_multikey(key, multikey));
    return write_bare(former, member, key);
}

json_t *key_form_successor(const json_t *former, const char *id, const struct public_key *key,
                           json_t *warnings, struct error *err)
{
    static const char *const bound[] = {
        PEM, "blockchainAccountId", "ethereumAddress", "x5c", "x5u", "x5t", "x5t#S256"
    };
    static const char *const endings[] = { "expires", "revoked" };
    for (size_t i = 0; i < COUNT_OF(bound); i++)
        if (json_object_get(former, bound[i]) || json_object_get(json_object_get(former, JWK), bound[i]))
            return fail_null(err, ERR_INVALID, "its \"%s\" belongs to the old key, and cannot be made here",
                             bound[i]);

    json_t *method = json_deep_copy(former);
    json_set_text(method, "id", id);
    for (size_t i = 0; i < COUNT_OF(key_members); i++)
        if (json_object_get(former, key_members[i]) && !json_is_null(json_object_get(former, key_members[i])))
            json_object_set_new(method, key_members[i], write_member(former, key_members[i], id, key));
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (json_object_del(method, endings[i]) == 0)
            warning_add(warnings, "the new key, %s, has no \"%s\", though the old one had", strchr(id, '#'),
                        endings[i]);
    return method;
}

const char *key_form_context(const char *type)
{
    return suite_named(type)->context;
}

static bool defines(const json_t *context, const struct suite *suite)
{
    const char *url = json_text(context);
    bool is_controlled_identifier = text_equal(url, "https://www.w3.org/ns/cid/v1") ||
                                    text_starts_with(url, "https://www.w3.org/ns/did/v1.1");
    return text_equal(url, suite->context) || json_object_get(context, suite->type) ||
           (is_controlled_identifier && !text_starts_with(suite->context, SUITES));
}

void key_form_define(json_t *document, const char *type)
{
    const struct suite *suite = suite_named(type);
    json_t *given = json_object_get(document, "@context");
    if (!suite->context || !given)
        return;
    json_auto_t *contexts = json_is_array(given) ? json_copy(given) : json_pack("[O]", given);
    for (size_t i = 0; i < json_array_size(contexts); i++)
        if (defines(json_array_get(contexts, i), suite))
            return;
    json_array_append_new(contexts, json_string(suite->context));
    json_object_set(document, "@context", contexts);
}
