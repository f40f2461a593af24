/* did:key, a DID that is one public key. Failures are ERR_INVALID. */
#pragma once

#include "crypto/key.h"

#define DID_KEY_PREFIX "did:key:"
#define DID_KEY_TEXT_SIZE (sizeof DID_KEY_PREFIX + MULTIKEY_TEXT_SIZE)

/* Returns `did`. */
char *did_key_of(const struct public_key *key, char did[DID_KEY_TEXT_SIZE]);

/* The id of `key` in the did:key `did`, be it that DID's own key or its X25519 twin. The caller frees it. */
char *did_key_kid(const char *did, const struct public_key *key);

/* The vetted key of a DID with no fragment. */
MUST_CHECK bool did_key_parse(const char *did, struct public_key *key, struct error *err);

/* An Ed25519 key agrees keys through its X25519 twin, a NIST key does so itself, and a secp256k1 key only
 * signs. */
json_t *did_key_resolve(const char *did, struct error *err);
