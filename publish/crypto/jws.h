/*
 * JSON Web Signatures (RFC 7515) and the compact tokens made of them. A signature that does not verify is
 * ERR_PROOF_INVALID; other failures are ERR_INVALID.
 */
#pragma once

#include "crypto/key.h"

/* AUTO(jws_free) struct jws jws = { 0 }; nothing in it is proven until jws_verify has passed. */
struct jws {
    json_t *header;
    json_t *claims;
    struct bytes signed_text; /* a view of the token */
    struct buffer signature;
};

void jws_free(struct jws *jws);

/* Reads header.claims.signature, whose first two parts must be JSON objects. `token` must outlive `jws`. */
MUST_CHECK bool jws_parse(struct bytes token, int64_t max_depth, struct jws *jws, struct error *err);

/* The header's "alg" must be the one for the key's type. Times and audiences are the caller's to check. */
MUST_CHECK bool jws_verify(const struct jws *jws, const struct public_key *key, struct error *err);

/* Appends a compact token. Its header is "alg" and the members of `header`, which may be NULL. */
MUST_CHECK bool jws_sign(const struct private_key *key, const json_t *header, const json_t *claims,
                         struct buffer *token, struct error *err);

/* The "alg" for keys of this type, or NULL if they cannot sign. */
const char *jws_algorithm(enum key_type type);

/* Whether some key type has this "alg". */
bool jws_algorithm_is_known(const char *algorithm);
