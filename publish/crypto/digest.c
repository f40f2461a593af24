#include "crypto/digest.h"

#include "crypto/blake3.h"
#include "crypto/library.h"

static const struct {
    const char *openssl_name;
    size_t size;
    const char *header;
} digests[DIGEST_COUNT] = {
    [DIGEST_BLAKE3] = { NULL, BLAKE3_SIZE, "\x1e\x20" }, [DIGEST_SHA224] = { "SHA224", 28, "\x93\x20\x1c" },
    [DIGEST_SHA256] = { "SHA256", 32, "\x12\x20" },      [DIGEST_SHA384] = { "SHA384", 48, "\x20\x30" },
    [DIGEST_SHA512] = { "SHA512", 64, "\x13\x40" },      [DIGEST_SHA3_224] = { "SHA3-224", 28, "\x17\x1c" },
    [DIGEST_SHA3_256] = { "SHA3-256", 32, "\x16\x20" },  [DIGEST_SHA3_384] = { "SHA3-384", 48, "\x15\x30" },
    [DIGEST_SHA3_512] = { "SHA3-512", 64, "\x14\x40" },
};

size_t digest_size(enum digest digest)
{
    return digests[digest].size;
}

struct bytes digest_multihash_header(enum digest digest)
{
    return bytes_of_text(digests[digest].header);
}

void digest_compute(enum digest digest, struct bytes input, uint8_t out[MAX_DIGEST_SIZE])
{
    if (digest == DIGEST_BLAKE3)
        blake3(input, out);
    else
        openssl_require(
            EVP_Q_digest(NULL, digests[digest].openssl_name, NULL, input.data, input.len, out, NULL));
}
