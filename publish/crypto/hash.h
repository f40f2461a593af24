/* SHA-2 from OpenSSL, and the multihash form in which did:webvh writes it. */
#pragma once

#include "base/bytes.h"

#define SHA256_SIZE 32
#define MULTIHASH_TEXT_SIZE 47

void hash_sha256(struct bytes bytes, uint8_t digest[SHA256_SIZE]);

/* base58btc of 0x12 0x20 and the SHA-256 of `bytes`: 46 characters that begin "Qm". Returns `text`. */
char *multihash_of(struct bytes bytes, char text[MULTIHASH_TEXT_SIZE]);

/* Whether `text` has that form. */
bool multihash_is_valid(struct bytes text);
