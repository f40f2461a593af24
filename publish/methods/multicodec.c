#include "methods/multicodec.h"

#include <ctype.h>
#include <sodium.h>

#include "base/encoding.h"

/* As many base58 digits as are sure to fit in BASE58_MAX_BYTES, and in `lead`. */
#define MAX_EXACT_DIGITS 340
#define LEAD_DIGITS 21

/* A key whose length varies is known by its first byte, and is never shorter than this. */
#define MIN_VARYING_SIZE 64
#define DER_SEQUENCE 0x30

#define PUBLIC MULTICODEC_PUBLIC
#define PRIVATE MULTICODEC_PRIVATE

/* The codes are those of the multicodec table. A prefix alone would match one random value in a thousand. */
static const struct codec {
    uint32_t first;
    uint32_t last;
    enum multicodec_kind kind;
    uint16_t sizes[3];
    uint8_t opening;
} codecs[] = {
    { 0xe7, 0xe7, PUBLIC, { 33 }, 0 },                    /* secp256k1 */
    { 0xea, 0xea, PUBLIC, { 48 }, 0 },                    /* BLS12-381 G1 */
    { 0xeb, 0xeb, PUBLIC, { 96 }, 0 },                    /* BLS12-381 G2 */
    { 0xec, 0xed, PUBLIC, { 32 }, 0 },                    /* X25519, Ed25519 */
    { 0xee, 0xee, PUBLIC, { 144 }, 0 },                   /* BLS12-381 G1 and G2 */
    { 0xef, 0xef, PUBLIC, { 32 }, 0 },                    /* Sr25519 */
    { 0x1200, 0x1200, PUBLIC, { 33 }, 0 },                /* P-256 */
    { 0x1201, 0x1201, PUBLIC, { 49 }, 0 },                /* P-384 */
    { 0x1202, 0x1202, PUBLIC, { 67 }, 0 },                /* P-521 */
    { 0x1203, 0x1203, PUBLIC, { 57 }, 0 },                /* Ed448 */
    { 0x1204, 0x1204, PUBLIC, { 56 }, 0 },                /* X448 */
    { 0x1205, 0x1205, PUBLIC, { 0 }, DER_SEQUENCE },      /* RSA */
    { 0x1206, 0x1206, PUBLIC, { 33 }, 0 },                /* SM2 */
    { 0x120b, 0x120d, PUBLIC, { 800, 1184, 1568 }, 0 },   /* ML-KEM */
    { 0x1210, 0x1212, PUBLIC, { 1312, 1952, 2592 }, 0 },  /* ML-DSA */
    { 0x1220, 0x122b, PUBLIC, { 32, 48, 64 }, 0 },        /* SLH-DSA */
    { 0xeb51, 0xeb51, PUBLIC, { 0 }, '{' },               /* a JWK */
    { 0xa0, 0xa4, PRIVATE, { 16, 24, 32 }, 0 },           /* AES, ChaCha */
    { 0x1300, 0x1303, PRIVATE, { 32, 64 }, 0 },           /* Ed25519, secp256k1, X25519, Sr25519 */
    { 0x1305, 0x1305, PRIVATE, { 0 }, DER_SEQUENCE },     /* RSA */
    { 0x1306, 0x1308, PRIVATE, { 32, 48, 66 }, 0 },       /* P-256, P-384, P-521 */
    { 0x1309, 0x130b, PRIVATE, { 32, 64 }, 0 },           /* BLS12-381 */
    { 0x130e, 0x1310, PRIVATE, { 32, 33 }, 0 },           /* shares of BLS12-381, SM2 */
    { 0x1311, 0x1312, PRIVATE, { 57, 56 }, 0 },           /* Ed448, X448 */
    { 0x1313, 0x1315, PRIVATE, { 1632, 2400, 3168 }, 0 }, /* ML-KEM */
    { 0x1313, 0x1315, PRIVATE, { 64 }, 0 },               /* its seeds */
    { 0x1316, 0x1316, PRIVATE, { 0 }, '{' },              /* a JWK */
    { 0x1317, 0x1319, PRIVATE, { 2560, 4032, 4896 }, 0 }, /* ML-DSA */
    { 0x131a, 0x131c, PRIVATE, { 32 }, 0 },               /* its seeds */
};

/* The first bytes of a decoded text, and how many there are in all. */
struct glimpse {
    uint8_t lead[BASE58_MAX_BYTES];
    size_t len;
};

static void glimpse_wipe(struct glimpse *glimpse)
{
    sodium_memzero(glimpse, sizeof *glimpse);
}

/* Decoding an RSA key whole would take quadratic time, so the digits after the first only scale the number.
 */
static bool glimpse_base58(struct bytes text, struct glimpse *glimpse)
{
    size_t exact = text.len <= MAX_EXACT_DIGITS ? text.len : LEAD_DIGITS;
    if (!base58_decode(bytes_of(text.text, exact), glimpse->lead, sizeof glimpse->lead, &glimpse->len))
        return false;
    size_t kept = glimpse->len;
    for (size_t at = exact; at < text.len; at++) {
        if (!isalnum(text.data[at]) || strchr("0OIl", text.text[at]))
            return false;
        unsigned carry = 0;
        for (size_t i = kept; i-- > 0; carry >>= 8) {
            carry += glimpse->lead[i] * 58U;
            glimpse->lead[i] = (uint8_t)carry;
        }
        if (carry) {
            memmove(glimpse->lead + 1, glimpse->lead, kept - 1);
            glimpse->lead[0] = (uint8_t)carry;
            glimpse->len++;
        }
    }
    return true;
}

static bool glimpse_multibase(struct bytes text, struct glimpse *glimpse)
{
    if (text.len < 2)
        return false;
    struct bytes digits = bytes_after(text, 1);
    if (*text.text == 'z')
        return glimpse_base58(digits, glimpse);

    AUTO(buffer_wipe) struct buffer raw = { 0 };
    if (*text.text == 'f' && hex_decode(digits, (uint8_t *)buffer_reserve(&raw, digits.len), digits.len / 2))
        buffer_advance(&raw, digits.len / 2);
    else if (*text.text != 'u' || !base64url_decode(digits, &raw))
        return false;
    glimpse->len = raw.len;
    memcpy(glimpse->lead, buffer_view(&raw).data, raw.len < BASE58_MAX_BYTES ? raw.len : BASE58_MAX_BYTES);
    return true;
}

static bool fits(const struct codec *codec, size_t size, uint8_t opening)
{
    if (codec->opening)
        return opening == codec->opening && size >= MIN_VARYING_SIZE;
    return size == codec->sizes[0] || size == codec->sizes[1] || size == codec->sizes[2];
}

enum multicodec_kind multicodec_kind_of(struct bytes text)
{
    AUTO(glimpse_wipe) struct glimpse glimpse = { 0 };
    if (!glimpse_multibase(text, &glimpse))
        return MULTICODEC_UNKNOWN;

    /* The code is a varint, of three bytes at most in this table. */
    uint32_t code = 0;
    size_t prefix = 0;
    do
        code |= (glimpse.lead[prefix] & 0x7fU) << (7 * prefix);
    while (glimpse.lead[prefix++] & 0x80 && prefix < 4);

    for (size_t i = 0; glimpse.len > prefix && i < COUNT_OF(codecs); i++)
        if (code >= codecs[i].first && code <= codecs[i].last &&
            fits(&codecs[i], glimpse.len - prefix, glimpse.lead[prefix]))
            return codecs[i].kind;
    return MULTICODEC_UNKNOWN;
}
