/* The proofs of today's format: detached JWS over an unencoded payload (RFC 7797), by a multibase key. */
#pragma once

#include "base/json.h"
#include "crypto/key.h"

/* Whether this is a key of one of the six types, in either base. The point is not vetted. */
bool webplus_key_is_valid(struct bytes text);

/* An Ed25519 key in the base "u". The caller frees it. */
char *webplus_key_text(const struct public_key *key);

/* Appends the proof's `kid` to `signers`. ERR_PROOF_INVALID. */
MUST_CHECK bool webplus_proof_verify(struct bytes proof, struct bytes payload, json_t *signers,
                                     struct error *err);

/* A new string: the proof by an Ed25519 key. */
json_t *webplus_proof_make(const struct private_key *key, struct bytes payload, struct error *err);
