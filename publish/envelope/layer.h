/* Reading one layer of an envelope. For use inside envelope/. */
#pragma once

#include "envelope/agreement.h"
#include "methods/document.h"

#define MAX_KID_LENGTH (MAX_DID_LENGTH + 256)

/* A JWE that was checked and decoded, and needs its JSON no more. AUTO(jwe_free) struct jwe jwe = { 0 }; */
struct jwe {
    bool authenticated;
    struct buffer protected; /* as received */
    struct buffer apu;
    uint8_t apv[SHA256_SIZE];
    struct public_key ephemeral;
    const struct own_key *recipient;
    uint8_t wrapped_key[MAX_CONTENT_KEY_SIZE + KEY_WRAP_OVERHEAD];
    struct sealed sealed;
};

void jwe_free(struct jwe *jwe);
MUST_CHECK bool jwe_read(const struct identity *identity, const json_t *layer, struct jwe *jwe,
                         struct error *err);

/* Leaves the next layer in jwe->sealed.content, and for authcrypt notes the sender and derivation in
 * `unpacked`. */
MUST_CHECK bool jwe_decrypt(const struct identity *identity, struct jwe *jwe, struct unpacked *unpacked,
                            struct error *err);

/* Verifies a JWS in general or flattened JSON form, and appends its payload to `content`. */
MUST_CHECK bool signed_open(const struct identity *identity, const json_t *layer, struct peer_key *signer,
                            struct buffer *content, struct error *err);

/* The key `kid`, which its DID must list under `relationship`. */
MUST_CHECK bool peer_key_find(const struct identity *identity, const char *kid, const char *relationship,
                              struct peer_key *peer, struct error *err);
