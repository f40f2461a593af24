/* Signatures: plain Ed25519, or ECDSA as raw r and s over the hash that JOSE pairs with the curve. */
#pragma once

#include "crypto/key.h"

#define ED25519_SIGNATURE_SIZE 64

MUST_CHECK bool signature_verify(const struct public_key *key, struct bytes message, struct bytes signature);

/* Appends the signature. Fails only for a key that cannot sign. */
MUST_CHECK bool signature_make(const struct private_key *key, struct bytes message, struct buffer *signature,
                               struct error *err);
