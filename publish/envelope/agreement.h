/* From key agreement to the key that wraps a JWE's content key. For use inside envelope/. */
#pragma once

#include "crypto/hash.h"
#include "envelope/cipher.h"

#define ALG_ANONCRYPT "ECDH-ES+A256KW"
#define ALG_AUTHCRYPT "ECDH-1PU+A256KW"

/* AUTO(agreement_wipe) struct agreement agreement = { 0 }; */
struct agreement {
    struct shared_secret ephemeral;
    struct shared_secret sender; /* empty for anoncrypt */
    struct bytes apu;            /* decoded */
    struct bytes apv;
    struct bytes tag; /* only authcrypt uses it */
};

void agreement_wipe(struct agreement *agreement);

/* The short form leaves out the tag's length, as Affinidi's library 0.13 does. */
void agreement_derive(const struct agreement *agreement, bool short_form,
                      uint8_t wrapping_key[WRAPPING_KEY_SIZE]);

/* What "apv" holds: the SHA-256 of the recipients' key ids, sorted and joined by dots. Sorts `kids`. */
void recipients_digest(const char **kids, size_t count, uint8_t digest[SHA256_SIZE]);
