/* Public and private keys, and their multibase form. Failures are ERR_INVALID. */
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

#define KEY_TYPE_COUNT 6

/* The curve as JOSE names it: "Ed25519", "P-256". */
const char *key_type_name(enum key_type type);
bool key_type_signs(enum key_type type);

/* Whether DIDComm agrees keys on this curve. */
bool key_type_agrees(enum key_type type);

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

/* From the bare key, or a SEC 1 point in either form. Vets it. */
MUST_CHECK bool public_key_from_bytes(enum key_type type, struct bytes raw, struct public_key *key,
                                      struct error *err);
bool public_key_equal(const struct public_key *left, const struct public_key *right);

/* Reads "z6Mk…" and its kin, and vets the point: a key of small or mixed order is refused. */
MUST_CHECK bool public_key_from_multikey(struct bytes text, struct public_key *key, struct error *err);

/* Checks the encoding, type and length only, for lists of keys that may never sign. */
MUST_CHECK bool public_key_decode_multikey(struct bytes text, struct public_key *key, struct error *err);
MUST_CHECK bool public_key_vet(const struct public_key *key, struct error *err);

/* Returns `text`. */
char *public_key_to_multikey(const struct public_key *key, char text[MULTIKEY_TEXT_SIZE]);

/* "z3u2…" and its kin. The caller wipes `text`, and no refusal quotes it. */
char *private_key_to_multikey(const struct private_key *key, char text[MULTIKEY_TEXT_SIZE]);
MUST_CHECK bool private_key_from_multikey(struct bytes text, struct private_key *key, struct error *err);

/* The X25519 twin of an Ed25519 key. It refuses the public keys that vetting does. */
MUST_CHECK bool public_key_to_x25519(const struct public_key *key, struct public_key *twin,
                                     struct error *err);
void private_key_to_x25519(const struct private_key *key, struct private_key *twin);

/* AUTO(shared_secret_wipe) struct shared_secret secret = { 0 }; */
struct shared_secret {
    size_t len;
    uint8_t data[66];
};

void shared_secret_wipe(struct shared_secret *secret);

/* Diffie-Hellman between two keys on one curve. On a Weierstrass curve the secret is the padded x coordinate.
 */
MUST_CHECK bool key_agree(const struct private_key *ours, const struct public_key *theirs,
                          struct shared_secret *secret, struct error *err);
