/* Signatures: plain Ed25519, or ECDSA as raw r and s over the hash that JOSE pairs with the curve. */
#pragma once

#include "crypto/key.h"

#define ED25519_SIGNATURE_SIZE 64

MUST_CHECK bool signature_verify(const struct public_key *key, struct bytes message, struct bytes signature);

/* Appends the signature. Fails only for a key that cannot sign. */
MUST_CHECK bool signature_make(const struct private_key *key, struct bytes message, struct buffer *signature,
                               struct error *err);

/* Ed25519ph and Ed448 of RFC 8032, each with an empty context. */
#define ED448_KEY_SIZE 57
MUST_CHECK bool signature_verify_prehashed(const struct public_key *key, struct bytes message,
                                           struct bytes signature);
MUST_CHECK bool signature_verify_ed448(const uint8_t key[ED448_KEY_SIZE], struct bytes message,
                                       struct bytes signature);

/* Of an ECDSA signature that verifies: whether its s is the lower of the two that do. */
bool signature_has_low_s(enum key_type type, struct bytes signature);
