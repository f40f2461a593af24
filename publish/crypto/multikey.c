/* Keys as text: 'z', then base58btc of a multicodec prefix and the key. */
#include <sodium.h>

#include "base/encoding.h"
#include "base/text.h"
#include "crypto/curve.h"

struct prefixed {
    size_t len;
    uint8_t data[MULTICODEC_SIZE + 1 + MAX_COORDINATE_SIZE];
};

static void prefixed_wipe(struct prefixed *prefixed)
{
    sodium_memzero(prefixed, sizeof *prefixed);
}

static struct bytes prefixed_key(const struct prefixed *prefixed)
{
    return bytes_after(bytes_of(prefixed->data, prefixed->len), MULTICODEC_SIZE);
}

static bool decode(struct bytes text, bool want_private, struct prefixed *prefixed, enum key_type *type,
                   struct error *err)
{
    if (!bytes_start_with(text, "z"))
        return fail(err, ERR_INVALID, "a multibase key must begin with 'z' (base58btc)");
    if (text.len >= MULTIKEY_TEXT_SIZE ||
        !base58_decode(bytes_after(text, 1), prefixed->data, sizeof prefixed->data, &prefixed->len) ||
        prefixed->len < MULTICODEC_SIZE)
        return fail(err, ERR_INVALID, "the key is not base58btc text of a key's length");
    for (*type = 0; *type < KEY_TYPE_COUNT; (*type)++) {
        bool is_private = memcmp(prefixed->data, curve_of(*type)->private_codec, MULTICODEC_SIZE) == 0;
        if (!is_private && memcmp(prefixed->data, curve_of(*type)->public_codec, MULTICODEC_SIZE) != 0)
            continue;
        if (is_private == want_private)
            return true;
        return fail(err, ERR_INVALID, "this is a %s key, where a %s one belongs",
                    is_private ? "private" : "public", want_private ? "private" : "public");
    }
    return fail(
        err, ERR_INVALID,
        "the key's multicodec prefix is not that of Ed25519, X25519, P-256, P-384, P-521 or secp256k1");
}

static char *encode(const uint8_t codec[MULTICODEC_SIZE], struct bytes key, char text[MULTIKEY_TEXT_SIZE])
{
    AUTO(prefixed_wipe) struct prefixed prefixed = { .len = MULTICODEC_SIZE + key.len };
    memcpy(prefixed.data, codec, MULTICODEC_SIZE);
    memcpy(prefixed.data + MULTICODEC_SIZE, key.data, key.len);
    AUTO(buffer_wipe) struct buffer encoded = { 0 };
    buffer_reserve(&encoded, (size_t)2 * MULTIKEY_TEXT_SIZE);
    buffer_add_char(&encoded, 'z');
    base58_encode(&encoded, bytes_of(prefixed.data, prefixed.len));
    text_store(text, MULTIKEY_TEXT_SIZE, encoded.text);
    return text;
}

bool public_key_decode_multikey(struct bytes text, struct public_key *key, struct error *err)
{
    AUTO(prefixed_wipe) struct prefixed prefixed = { 0 };
    enum key_type type = KEY_ED25519;
    if (!decode(text, false, &prefixed, &type, err))
        return false;
    struct bytes raw = prefixed_key(&prefixed);
    if (raw.len != curve_public_size(type))
        return fail(err, ERR_INVALID, "a public %s key has %zu bytes, not %zu", key_type_name(type),
                    curve_public_size(type), raw.len);
    *key = (struct public_key){ .type = type, .len = raw.len };
    memcpy(key->data, raw.data, raw.len);
    return true;
}

bool public_key_from_multikey(struct bytes text, struct public_key *key, struct error *err)
{
    return public_key_decode_multikey(text, key, err) && public_key_vet(key, err);
}

bool private_key_from_multikey(struct bytes text, struct private_key *key, struct error *err)
{
    AUTO(prefixed_wipe) struct prefixed prefixed = { 0 };
    enum key_type type = KEY_ED25519;
    return decode(text, true, &prefixed, &type, err) &&
           private_key_from_secret(type, prefixed_key(&prefixed), key, err);
}

char *public_key_to_multikey(const struct public_key *key, char text[MULTIKEY_TEXT_SIZE])
{
    return encode(curve_of(key->type)->public_codec, bytes_of(key->data, key->len), text);
}

char *private_key_to_multikey(const struct private_key *key, char text[MULTIKEY_TEXT_SIZE])
{
    return encode(curve_of(key->public.type)->private_codec, bytes_of(key->secret, key->len), text);
}
