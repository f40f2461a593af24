#include "envelope/cipher.h"

#include <endian.h>
#include <sodium.h>

#include "base/text.h"
#include "crypto/hash.h"
#include "crypto/library.h"

#define AES_BLOCK 16
#define MAC_KEY_SIZE 32

enum direction {
    DECRYPT,
    ENCRYPT
};

static const struct cipher_shape shapes[] = {
    [CIPHER_A256CBC_HS512] = { "A256CBC-HS512", 64, 16, 32 },
    [CIPHER_A256GCM] = { "A256GCM", 32, 12, 16 },
    [CIPHER_XC20P] = { "XC20P", 32, 24, 16 },
};

const struct cipher_shape *cipher_shape_of(enum content_cipher cipher)
{
    return &shapes[cipher];
}

bool cipher_by_name(const char *name, enum content_cipher *cipher)
{
    for (enum content_cipher each = 0; each < COUNT_OF(shapes); each++) {
        if (text_equal(name, shapes[each].name)) {
            *cipher = each;
            return true;
        }
    }
    return false;
}

void sealed_wipe(struct sealed *sealed)
{
    buffer_wipe(&sealed->content);
    sodium_memzero(sealed, sizeof *sealed);
}

static EVP_CIPHER_CTX *context_new(const EVP_CIPHER *cipher, const uint8_t *key, const uint8_t *iv,
                                   enum direction direction)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    openssl_require(context != NULL);
    openssl_require(EVP_CipherInit_ex(context, cipher, NULL, key, iv, direction == ENCRYPT) == 1);
    return context;
}

/* Both steps are checked: a bad wrapped key fails only the first, and a bad tag or padding only the second.
 */
static bool transform(EVP_CIPHER_CTX *context, struct bytes in, uint8_t *out, size_t *len)
{
    int body = 0;
    int tail = 0;
    bool done = in.len <= MAX_CONTENT_BYTES + AES_BLOCK &&
                EVP_CipherUpdate(context, out, &body, in.data, (int)in.len) == 1 &&
                EVP_CipherFinal_ex(context, out + body, &tail) == 1;
    *len = done ? (size_t)body + (size_t)tail : 0;
    return openssl_verdict(done);
}

static bool transform_content(EVP_CIPHER_CTX *context, struct buffer *content)
{
    struct bytes in = buffer_view(content);
    size_t len = 0;
    if (!transform(context, in, content->data, &len))
        return false;
    if (len > content->len)
        buffer_advance(content, len - content->len);
    else
        buffer_truncate(content, len);
    return true;
}

/* RFC 7518 section 5.2.2.1. The tag is the first half of the result. */
static void cbc_mac(const struct sealed *sealed, struct bytes associated, uint8_t mac[SHA512_SIZE])
{
    uint64_t bits = htobe64((uint64_t)associated.len * 8);
    struct bytes parts[] = { associated, bytes_of(sealed->iv, AES_BLOCK), buffer_view(&sealed->content),
                             bytes_of(&bits, sizeof bits) };
    hmac_sha512(bytes_of(sealed->key, MAC_KEY_SIZE), parts, COUNT_OF(parts), mac);
}

static bool run_cbc(struct sealed *sealed, struct bytes associated, enum direction direction)
{
    uint8_t mac[SHA512_SIZE];
    size_t tag_size = shapes[CIPHER_A256CBC_HS512].tag_size;
    if (direction == DECRYPT) {
        /* Before decrypting, or the padding would tell a forger about the content. */
        cbc_mac(sealed, associated, mac);
        if (sodium_memcmp(mac, sealed->tag, tag_size) != 0)
            return false;
    }
    AUTO(openssl_cipher_context_free) EVP_CIPHER_CTX *context =
        context_new(EVP_aes_256_cbc(), sealed->key + MAC_KEY_SIZE, sealed->iv, direction);
    if (!transform_content(context, &sealed->content))
        return false;
    if (direction == ENCRYPT) {
        cbc_mac(sealed, associated, mac);
        memcpy(sealed->tag, mac, tag_size);
    }
    return true;
}

static bool run_gcm(struct sealed *sealed, struct bytes associated, enum direction direction)
{
    AUTO(openssl_cipher_context_free) EVP_CIPHER_CTX *context =
        context_new(EVP_aes_256_gcm(), sealed->key, sealed->iv, direction);
    int tag_size = (int)shapes[CIPHER_A256GCM].tag_size;
    int taken = 0;
    openssl_require(EVP_CipherUpdate(context, NULL, &taken, associated.data, (int)associated.len) == 1);
    if (direction == DECRYPT)
        openssl_require(EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, tag_size, sealed->tag) == 1);
    return transform_content(context, &sealed->content) &&
           (direction == DECRYPT ||
            EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, tag_size, sealed->tag) == 1);
}

static bool run_xchacha(struct sealed *sealed, struct bytes associated, enum direction direction)
{
    uint8_t *data = sealed->content.data;
    size_t len = sealed->content.len;
    if (direction == ENCRYPT)
        return crypto_aead_xchacha20poly1305_ietf_encrypt_detached(data, sealed->tag, NULL, data, len,
                                                                   associated.data, associated.len, NULL,
                                                                   sealed->iv, sealed->key) == 0;
    return crypto_aead_xchacha20poly1305_ietf_decrypt_detached(data, NULL, data, len, sealed->tag,
                                                               associated.data, associated.len, sealed->iv,
                                                               sealed->key) == 0;
}

static bool run(struct sealed *sealed, struct bytes associated, enum direction direction)
{
    if (sealed->cipher == CIPHER_A256CBC_HS512)
        return run_cbc(sealed, associated, direction);
    if (sealed->cipher == CIPHER_A256GCM)
        return run_gcm(sealed, associated, direction);
    return run_xchacha(sealed, associated, direction);
}

void sealed_encrypt(struct sealed *sealed, struct bytes plain, struct bytes associated)
{
    randombytes_buf(sealed->key, shapes[sealed->cipher].key_size);
    randombytes_buf(sealed->iv, shapes[sealed->cipher].iv_size);
    buffer_reserve(&sealed->content, plain.len + AES_BLOCK);
    buffer_add(&sealed->content, plain);
    openssl_require(run(sealed, associated, ENCRYPT));
}

bool sealed_decrypt(struct sealed *sealed, struct bytes associated)
{
    /* OpenSSL asks for a block of room beyond the input. */
    buffer_reserve(&sealed->content, AES_BLOCK);
    return sealed->content.len > 0 && run(sealed, associated, DECRYPT);
}

void sealed_wrap_key(const struct sealed *sealed, const uint8_t wrapping_key[WRAPPING_KEY_SIZE],
                     uint8_t *wrapped)
{
    AUTO(openssl_cipher_context_free) EVP_CIPHER_CTX *context =
        context_new(EVP_aes_256_wrap(), wrapping_key, NULL, ENCRYPT);
    size_t len = 0;
    openssl_require(
        transform(context, bytes_of(sealed->key, shapes[sealed->cipher].key_size), wrapped, &len));
}

bool sealed_unwrap_key(struct sealed *sealed, const uint8_t wrapping_key[WRAPPING_KEY_SIZE],
                       const uint8_t *wrapped)
{
    AUTO(openssl_cipher_context_free) EVP_CIPHER_CTX *context =
        context_new(EVP_aes_256_wrap(), wrapping_key, NULL, DECRYPT);
    size_t size = shapes[sealed->cipher].key_size;
    uint8_t key[KEY_WRAP_ROOM];
    size_t len = 0;
    bool unwrapped =
        transform(context, bytes_of(wrapped, size + KEY_WRAP_OVERHEAD), key, &len) && len == size;
    if (unwrapped)
        memcpy(sealed->key, key, size);
    sodium_memzero(key, sizeof key);
    return unwrapped;
}
