#include "crypto/seed.h"

#include <sodium.h>

#include "crypto/hash.h"
#include "crypto/library.h"

#define PHRASE_ROUNDS 2048
#define HARDENED UINT32_C(0x80000000)
#define MAX_PATH_STEPS 255 /* BIP-32 counts depth in one byte */
#define HALF_SIZE (SHA512_SIZE / 2)

/* A key, then its chain code. */
struct node {
    uint8_t data[SHA512_SIZE];
};

static void node_wipe(struct node *node)
{
    sodium_memzero(node, sizeof *node);
}

static void node_hash(struct node *node, struct bytes key, const struct bytes *parts, size_t count)
{
    AUTO(node_wipe) struct node next = { 0 };
    hmac_sha512(key, parts, count, next.data);
    *node = next;
}

static void node_descend(struct node *node, uint32_t index)
{
    const uint8_t zero = 0;
    const uint8_t number[] = { (uint8_t)(index >> 24), (uint8_t)(index >> 16), (uint8_t)(index >> 8),
                               (uint8_t)index };
    struct bytes parts[] = { bytes_of(&zero, 1), bytes_of(node->data, HALF_SIZE),
                             bytes_of(number, sizeof number) };
    node_hash(node, bytes_of(node->data + HALF_SIZE, HALF_SIZE), parts, COUNT_OF(parts));
}

/* Reads "/n'" and returns what follows it, or NULL. A step has one spelling, so a key has one path. */
static const char *read_step(const char *text, uint32_t *index)
{
    if (*text++ != '/')
        return NULL;
    size_t digits = strspn(text, "0123456789");
    if (digits == 0 || digits > 10 || (digits > 1 && text[0] == '0') || text[digits] != '\'')
        return NULL;
    uint64_t number = 0;
    for (size_t i = 0; i < digits; i++)
        number = number * 10 + (uint64_t)(text[i] - '0');
    *index = (uint32_t)number | HARDENED;
    return number < HARDENED ? text + digits + 1 : NULL;
}

static bool node_at(const struct seed *seed, const char *path, struct node *node, struct error *err)
{
    struct bytes root = bytes_of(seed->data, seed->len);
    node_hash(node, bytes_of_text("ed25519 seed"), &root, 1);
    const char *rest = path[0] == 'm' ? path + 1 : NULL;
    for (size_t steps = 0; rest && *rest; steps++) {
        if (steps == MAX_PATH_STEPS)
            return fail(err, ERR_INVALID, "a derivation path has at most %d steps", MAX_PATH_STEPS);
        uint32_t index = 0;
        rest = read_step(rest, &index);
        node_descend(node, index);
    }
    return rest || fail(err, ERR_INVALID,
                        "\"%.100s\" is not a derivation path: write m and then hardened steps below 2^31, as "
                        "in m/26'/2'/0'",
                        path);
}

void seed_wipe(struct seed *seed)
{
    sodium_memzero(seed, sizeof *seed);
}

void seed_from_phrase(const struct phrase *phrase, struct seed *seed)
{
    struct bytes salt = bytes_of_text("mnemonic");
    seed->len = sizeof seed->data;
    openssl_require(PKCS5_PBKDF2_HMAC(phrase->text, (int)strlen(phrase->text), salt.data, (int)salt.len,
                                      PHRASE_ROUNDS, EVP_sha512(), (int)seed->len, seed->data));
}

bool seed_derive(const struct seed *seed, const char *path, enum key_type type, struct private_key *key,
                 struct error *err)
{
    if (type != KEY_ED25519 && type != KEY_X25519 && type != KEY_P256)
        return fail(err, ERR_INVALID, "a %s key cannot be derived from a seed", key_type_name(type));
    AUTO(node_wipe) struct node node = { 0 };
    if (!node_at(seed, path, &node, err))
        return false;
    if (type == KEY_P256) {
        /* The key-custody protocol's own rule, not SLIP-0010's for this curve. */
        struct bytes whole = bytes_of(node.data, sizeof node.data);
        node_hash(&node, bytes_of_text("p256-key-derivation"), &whole, 1);
    }
    if (!private_key_from_secret(type == KEY_P256 ? KEY_P256 : KEY_ED25519, bytes_of(node.data, HALF_SIZE),
                                 key, err))
        return false;
    if (type == KEY_X25519)
        private_key_to_x25519(key, key);
    return true;
}
