/* Public and private keys, and their multibase and JWK forms. Failures are ERR_INVALID. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

enum key_type {
    KEY_ED25519,
    KEY_X25519,
    KEY_P256,
    KEY_P384,
    KEY_P521,
    KEY_SECP256K1,
};

/* Room for any public or private key as multibase text. */
#define MULTIKEY_TEXT_SIZE 100

/* A point on a Weierstrass curve is held compressed. */
struct public_key {
    enum key_type type;
    size_t len;
    uint8_t data[67];
};

/* AUTO(private_key_wipe) struct private_key key = { 0 }; for Ed25519, `secret` is RFC 8032's 32 bytes. */
struct private_key {
    struct public_key public;
    size_t len;
    uint8_t secret[66];
};

void private_key_wipe(struct private_key *key);
void private_key_generate(enum key_type type, struct private_key *key);
MUST_CHECK bool private_key_from_secret(enum key_type type, struct bytes secret, struct private_key *key,
                                        struct error *err);

/* Reads "z6Mk…" and its kin, and vets the point: a key of small or mixed order is refused. */
MUST_CHECK bool public_key_from_multikey(struct bytes text, struct public_key *key, struct error *err);

/* Checks the encoding, type and length only, for lists of keys that may never sign. */
MUST_CHECK bool public_key_decode_multikey(struct bytes text, struct public_key *key, struct error *err);
MUST_CHECK bool public_key_vet(const struct public_key *key, struct error *err);

/* Returns `text`. */
char *public_key_to_multikey(const struct public_key *key, char text[MULTIKEY_TEXT_SIZE]);

/* The X25519 twin of an Ed25519 key. */
MUST_CHECK bool public_key_to_x25519(const struct public_key *key, struct public_key *twin, struct error *err);
void private_key_to_x25519(const struct private_key *key, struct private_key *twin);
