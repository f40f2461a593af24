#include "crypto/key.h"

#include <sodium.h>

#include "crypto/curve.h"

const char *key_type_name(enum key_type type)
{
    return curve_of(type)->name;
}

bool key_type_signs(enum key_type type)
{
    return type != KEY_X25519;
}

bool key_type_agrees(enum key_type type)
{
    return type != KEY_ED25519 && type != KEY_SECP256K1;
}

void private_key_wipe(struct private_key *key)
{
    sodium_memzero(key, sizeof *key);
}

void shared_secret_wipe(struct shared_secret *secret)
{
    sodium_memzero(secret, sizeof *secret);
}

/* Completes a key whose secret is in place. */
static bool derive_public(enum key_type type, struct private_key *key)
{
    key->len = curve_of(type)->size;
    key->public = (struct public_key){ .type = type, .len = curve_public_size(type) };
    if (curve_of(type)->nid)
        return curve_public_of(type, key->secret, &key->public);
    if (type == KEY_X25519)
        return crypto_scalarmult_base(key->public.data, key->secret) == 0;
    uint8_t expanded[crypto_sign_SECRETKEYBYTES];
    crypto_sign_seed_keypair(key->public.data, expanded, key->secret);
    sodium_memzero(expanded, sizeof expanded);
    return true;
}

void private_key_generate(enum key_type type, struct private_key *key)
{
    private_key_wipe(key);
    do {
        randombytes_buf(key->secret, curve_of(type)->size);
        if (type == KEY_P521)
            key->secret[0] &= 1; /* 521 bits in 66 bytes */
    } while (!derive_public(type, key));
}

bool private_key_from_secret(enum key_type type, struct bytes secret, struct private_key *key,
                             struct error *err)
{
    const struct curve *curve = curve_of(type);
    if (secret.len != curve->size)
        return fail(err, ERR_INVALID, "a private %s key has %zu bytes, not %zu", curve->name, curve->size,
                    secret.len);
    memmove(key->secret, secret.data, secret.len);
    if (derive_public(type, key))
        return true;
    private_key_wipe(key);
    return fail(err, ERR_INVALID, "the private key is out of range for %s", curve->name);
}

/* The curve and its twist have five such coordinates: 0, 1, two of order 8, and p - 1. The first two can also
 * be written as p and p + 1. RFC 7748 ignores the top bit. */
static bool x25519_has_small_order(const uint8_t *point)
{
    static const uint8_t small[][crypto_scalarmult_BYTES] = {
        { 0x00 },
        { 0x01 },
        { 0xe0, 0xeb, 0x7a, 0x7c, 0x3b, 0x41, 0xb8, 0xae, 0x16, 0x56, 0xe3, 0xfa, 0xf1, 0x9f, 0xc4, 0x6a,
          0xda, 0x09, 0x8d, 0xeb, 0x9c, 0x32, 0xb1, 0xfd, 0x86, 0x62, 0x05, 0x16, 0x5f, 0x49, 0xb8 },
        { 0x5f, 0x9c, 0x95, 0xbc, 0xa3, 0x50, 0x8c, 0x24, 0xb1, 0xd0, 0xb1, 0x55, 0x9c, 0x83, 0xef, 0x5b,
          0x04, 0x44, 0x5c, 0xc4, 0x58, 0x1c, 0x8e, 0x86, 0xd8, 0x22, 0x4e, 0xdd, 0xd0, 0x9f, 0x11, 0x57 },
        { 0xec, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
          0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f },
        { 0xed, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
          0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f },
        { 0xee, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
          0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f },
    };
    uint8_t coordinate[crypto_scalarmult_BYTES];
    memcpy(coordinate, point, sizeof coordinate);
    coordinate[sizeof coordinate - 1] &= 0x7f;
    for (size_t i = 0; i < COUNT_OF(small); i++)
        if (memcmp(coordinate, small[i], sizeof coordinate) == 0)
            return true;
    return false;
}

static bool is_sound(const struct public_key *key)
{
    if (key->len != curve_public_size(key->type))
        return false;
    if (key->type == KEY_ED25519)
        return crypto_core_ed25519_is_valid_point(key->data) == 1;
    if (key->type == KEY_X25519)
        return !x25519_has_small_order(key->data);
    struct public_key same;
    return curve_read_point(key->type, bytes_of(key->data, key->len), &same);
}

static bool fail_unsound(enum key_type type, struct error *err)
{
    return fail(err, ERR_INVALID, "the %s key is not a valid point of its curve", key_type_name(type));
}

bool public_key_vet(const struct public_key *key, struct error *err)
{
    return is_sound(key) || fail_unsound(key->type, err);
}

bool public_key_from_bytes(enum key_type type, struct bytes raw, struct public_key *key, struct error *err)
{
    const struct curve *curve = curve_of(type);
    if (curve->nid)
        return curve_read_point(type, raw, key) || fail_unsound(type, err);
    if (raw.len != curve->size)
        return fail(err, ERR_INVALID, "an %s key has %zu bytes, not %zu", curve->name, curve->size, raw.len);
    *key = (struct public_key){ .type = type, .len = raw.len };
    memcpy(key->data, raw.data, raw.len);
    return public_key_vet(key, err);
}

bool public_key_equal(const struct public_key *left, const struct public_key *right)
{
    return left->type == right->type && left->len == right->len &&
           memcmp(left->data, right->data, left->len) == 0;
}

bool public_key_to_x25519(const struct public_key *key, struct public_key *twin, struct error *err)
{
    if (key->type != KEY_ED25519)
        return fail(err, ERR_INVALID, "only an Ed25519 key has an X25519 twin, and this is %s",
                    key_type_name(key->type));
    struct public_key converted = { .type = KEY_X25519, .len = crypto_scalarmult_BYTES };
    if (crypto_sign_ed25519_pk_to_curve25519(converted.data, key->data) != 0)
        return fail_unsound(key->type, err);
    *twin = converted;
    return true;
}

void private_key_to_x25519(const struct private_key *key, struct private_key *twin)
{
    /* libsodium reads only the first half of its own form of secret key, and that half is ours. */
    AUTO(private_key_wipe) struct private_key converted = { 0 };
    crypto_sign_ed25519_sk_to_curve25519(converted.secret, key->secret);
    derive_public(KEY_X25519, &converted);
    *twin = converted;
}

static bool agree_weierstrass(const struct private_key *ours, const struct public_key *theirs,
                              struct shared_secret *secret)
{
    AUTO(openssl_key_free) EVP_PKEY *own = curve_key_new(&ours->public, ours->secret);
    AUTO(openssl_key_free) EVP_PKEY *peer = curve_key_new(theirs, NULL);
    if (!own || !peer)
        return false;
    AUTO(openssl_key_context_free) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, own, NULL);
    openssl_require(context && EVP_PKEY_derive_init(context) == 1);
    return openssl_verdict(EVP_PKEY_derive_set_peer(context, peer) == 1 &&
                           EVP_PKEY_derive(context, secret->data, &secret->len) == 1);
}

bool key_agree(const struct private_key *ours, const struct public_key *theirs, struct shared_secret *secret,
               struct error *err)
{
    enum key_type type = ours->public.type;
    if (type != theirs->type || !key_type_agrees(type))
        return fail(err, ERR_INVALID, "keys of types %s and %s cannot agree on a secret", key_type_name(type),
                    key_type_name(theirs->type));
    secret->len = curve_of(type)->size;
    bool agreed = type == KEY_X25519 ? crypto_scalarmult(secret->data, ours->secret, theirs->data) == 0
                                     : agree_weierstrass(ours, theirs, secret);
    return agreed || fail_unsound(type, err);
}
