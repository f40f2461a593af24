#include "crypto/signature.h"

#include <openssl/ec.h>
#include <sodium.h>

#include "crypto/curve.h"

/* Two integers, each with a sign byte, and three headers. */
#define MAX_DER_SIZE (2 * MAX_COORDINATE_SIZE + 16)

static void pair_free(ECDSA_SIG **pair)
{
    ECDSA_SIG_free(*pair);
}

static size_t raw_to_der(const uint8_t *raw, int size, uint8_t der[MAX_DER_SIZE])
{
    AUTO(pair_free) ECDSA_SIG *pair = ECDSA_SIG_new();
    openssl_require(pair &&
                    ECDSA_SIG_set0(pair, BN_bin2bn(raw, size, NULL), BN_bin2bn(raw + size, size, NULL)));
    int len = i2d_ECDSA_SIG(pair, &der);
    openssl_require(len > 0);
    return (size_t)len;
}

static void der_to_raw(struct bytes der, int size, uint8_t *raw)
{
    AUTO(pair_free) ECDSA_SIG *pair = d2i_ECDSA_SIG(NULL, &der.data, (long)der.len);
    openssl_require(pair && BN_bn2binpad(ECDSA_SIG_get0_r(pair), raw, size) == size &&
                    BN_bn2binpad(ECDSA_SIG_get0_s(pair), raw + size, size) == size);
}

static bool verify_ecdsa(const struct public_key *key, struct bytes message, struct bytes signature)
{
    const struct curve *curve = curve_of(key->type);
    AUTO(openssl_key_free) EVP_PKEY *verifier = curve_key_new(key, NULL);
    if (!verifier || signature.len != 2 * curve->size)
        return false;
    uint8_t der[MAX_DER_SIZE];
    size_t len = raw_to_der(signature.data, (int)curve->size, der);
    AUTO(openssl_digest_context_free) EVP_MD_CTX *context = EVP_MD_CTX_new();
    openssl_require(context &&
                    EVP_DigestVerifyInit_ex(context, NULL, curve->digest, NULL, NULL, verifier, NULL) == 1);
    return openssl_verdict(EVP_DigestVerify(context, der, len, message.data, message.len) == 1);
}

bool signature_verify(const struct public_key *key, struct bytes message, struct bytes signature)
{
    if (key->type == KEY_ED25519)
        return signature.len == ED25519_SIGNATURE_SIZE &&
               crypto_sign_verify_detached(signature.data, message.data, message.len, key->data) == 0;
    return key_type_signs(key->type) && verify_ecdsa(key, message, signature);
}

bool signature_verify_prehashed(const struct public_key *key, struct bytes message, struct bytes signature)
{
    crypto_sign_state state;
    crypto_sign_init(&state);
    crypto_sign_update(&state, message.data, message.len);
    return key->type == KEY_ED25519 && signature.len == ED25519_SIGNATURE_SIZE &&
           crypto_sign_final_verify(&state, signature.data, key->data) == 0;
}

bool signature_verify_ed448(const uint8_t key[ED448_KEY_SIZE], struct bytes message, struct bytes signature)
{
    AUTO(openssl_key_free) EVP_PKEY *verifier =
        EVP_PKEY_new_raw_public_key_ex(NULL, "ED448", NULL, key, ED448_KEY_SIZE);
    AUTO(openssl_digest_context_free) EVP_MD_CTX *context = EVP_MD_CTX_new();
    openssl_require(verifier && context &&
                    EVP_DigestVerifyInit_ex(context, NULL, NULL, NULL, NULL, verifier, NULL) == 1);
    return openssl_verdict(
        EVP_DigestVerify(context, signature.data, signature.len, message.data, message.len) == 1);
}

bool signature_has_low_s(enum key_type type, struct bytes signature)
{
    size_t size = curve_of(type)->size;
    uint8_t lowered[MAX_COORDINATE_SIZE];
    memcpy(lowered, signature.data + size, size);
    curve_lower_s(type, lowered);
    return memcmp(lowered, signature.data + size, size) == 0;
}

static void sign_ecdsa(const struct private_key *key, struct bytes message, uint8_t *raw)
{
    const struct curve *curve = curve_of(key->public.type);
    AUTO(openssl_key_free) EVP_PKEY *signer = curve_key_new(&key->public, key->secret);
    AUTO(openssl_digest_context_free) EVP_MD_CTX *context = EVP_MD_CTX_new();
    uint8_t der[MAX_DER_SIZE];
    size_t len = sizeof der;
    openssl_require(signer && context &&
                    EVP_DigestSignInit_ex(context, NULL, curve->digest, NULL, NULL, signer, NULL) == 1 &&
                    EVP_DigestSign(context, der, &len, message.data, message.len) == 1);
    der_to_raw(bytes_of(der, len), (int)curve->size, raw);
    /* Many secp256k1 verifiers refuse the higher s. */
    curve_lower_s(key->public.type, raw + curve->size);
}

static void sign_ed25519(const struct private_key *key, struct bytes message, uint8_t *raw)
{
    uint8_t pair[crypto_sign_SECRETKEYBYTES];
    memcpy(pair, key->secret, crypto_sign_SEEDBYTES);
    memcpy(pair + crypto_sign_SEEDBYTES, key->public.data, crypto_sign_PUBLICKEYBYTES);
    crypto_sign_detached(raw, NULL, message.data, message.len, pair);
    sodium_memzero(pair, sizeof pair);
}

bool signature_make(const struct private_key *key, struct bytes message, struct buffer *signature,
                    struct error *err)
{
    enum key_type type = key->public.type;
    if (!key_type_signs(type))
        return fail(err, ERR_INVALID, "an %s key cannot sign", key_type_name(type));
    uint8_t raw[2 * MAX_COORDINATE_SIZE];
    if (type == KEY_ED25519)
        sign_ed25519(key, message, raw);
    else
        sign_ecdsa(key, message, raw);
    buffer_add(signature, bytes_of(raw, 2 * curve_of(type)->size));
    return true;
}
