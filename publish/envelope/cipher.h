/* The content ciphers and the key wrap of RFC 7518, and XChaCha20-Poly1305. For use inside envelope/. */
#pragma once

#include <limits.h>

#include "envelope/envelope.h"

#define WRAPPING_KEY_SIZE 32
#define KEY_WRAP_OVERHEAD 8

/* For the output of wrapping or unwrapping. OpenSSL asks for a block more than a wrapped key takes. */
#define KEY_WRAP_ROOM (MAX_CONTENT_KEY_SIZE + 2 * KEY_WRAP_OVERHEAD)
#define MAX_CONTENT_KEY_SIZE 64

/* OpenSSL counts in an int. */
#define MAX_CONTENT_BYTES (INT_MAX / 2)

struct cipher_shape {
    const char *name; /* the header's "enc" */
    size_t key_size;
    size_t iv_size;
    size_t tag_size;
};

const struct cipher_shape *cipher_shape_of(enum content_cipher cipher);
MUST_CHECK bool cipher_by_name(const char *name, enum content_cipher *cipher);

/* Content, which is encrypted and decrypted in place. AUTO(sealed_wipe) struct sealed sealed = { 0 }; */
struct sealed {
    enum content_cipher cipher;
    uint8_t key[MAX_CONTENT_KEY_SIZE];
    uint8_t iv[24];
    uint8_t tag[32];
    struct buffer content;
};

void sealed_wipe(struct sealed *sealed);

/* Fills an empty `sealed` whose cipher is set, under a fresh key and IV. */
void sealed_encrypt(struct sealed *sealed, struct bytes plain, struct bytes associated);

/* False when the content, the IV, the tag or the associated data was altered. */
MUST_CHECK bool sealed_decrypt(struct sealed *sealed, struct bytes associated);

/* RFC 3394, on the content key. The wrapped form is KEY_WRAP_OVERHEAD bytes longer. */
void sealed_wrap_key(const struct sealed *sealed, const uint8_t wrapping_key[WRAPPING_KEY_SIZE],
                     uint8_t *wrapped);
MUST_CHECK bool sealed_unwrap_key(struct sealed *sealed, const uint8_t wrapping_key[WRAPPING_KEY_SIZE],
                                  const uint8_t *wrapped);
