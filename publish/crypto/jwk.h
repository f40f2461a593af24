/* Public keys as JSON Web Keys (RFC 7518 section 6.2, RFC 8037). Failures are ERR_INVALID. */
#pragma once

#include "crypto/key.h"

/* Vets the point. */
MUST_CHECK bool public_key_from_jwk(const json_t *jwk, struct public_key *key, struct error *err);

/* Takes a vetted key. */
json_t *public_key_to_jwk(const struct public_key *key);
