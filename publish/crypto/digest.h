/* A hash function that a document chooses. */
#pragma once

#include "base/bytes.h"

#define MAX_DIGEST_SIZE 64

enum digest {
    DIGEST_BLAKE3,
    DIGEST_SHA224,
    DIGEST_SHA256,
    DIGEST_SHA384,
    DIGEST_SHA512,
    DIGEST_SHA3_224,
    DIGEST_SHA3_256,
    DIGEST_SHA3_384,
    DIGEST_SHA3_512,
};

#define DIGEST_COUNT 9

size_t digest_size(enum digest digest);

/* What comes before the digest in a multihash: the function's code, and the size. */
struct bytes digest_multihash_header(enum digest digest);

void digest_compute(enum digest digest, struct bytes input, uint8_t out[MAX_DIGEST_SIZE]);
