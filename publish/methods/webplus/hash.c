#include "methods/webplus/hash.h"

#include <strings.h>

#include "base/encoding.h"
#include "base/text.h"

#define SHORTEST_HASH 41

/* The last character of base64url has bits to spare, which are zero; these are all that it can then be. */
#define LAST_OF_32_BYTES "AEIMQUYcgkosw048"

static const struct webplus_hasher draft_hashers[] = {
    { DIGEST_BLAKE3, "E" },
    { DIGEST_SHA256, "I" },
    { DIGEST_SHA512, "0G" },
};

#define HASHER_COUNT (COUNT_OF(draft_hashers) + (size_t)2 * DIGEST_COUNT)

static struct webplus_hasher hasher_at(size_t index)
{
    if (index < COUNT_OF(draft_hashers))
        return draft_hashers[index];
    index -= COUNT_OF(draft_hashers);
    return (struct webplus_hasher){ (enum digest)(index / 2), index % 2 ? "z" : "u" };
}

static enum webplus_format format_of(struct webplus_hasher hasher)
{
    return strchr("uz", *hasher.prefix) ? WEBPLUS_CURRENT : WEBPLUS_DRAFT;
}

const char *webplus_format_name(enum webplus_format format)
{
    return format == WEBPLUS_DRAFT ? "draft" : "current";
}

static char *spell(struct webplus_hasher hasher, const uint8_t *digest, char text[WEBPLUS_HASH_SIZE])
{
    AUTO(buffer_free) struct buffer raw = { 0 };
    AUTO(buffer_free) struct buffer spelt = { 0 };
    if (format_of(hasher) == WEBPLUS_CURRENT)
        buffer_add(&raw, digest_multihash_header(hasher.digest));
    buffer_add(&raw, bytes_of(digest, digest_size(hasher.digest)));
    buffer_add_text(&spelt, hasher.prefix);
    (*hasher.prefix == 'z' ? base58_encode : base64url_encode)(&spelt, buffer_view(&raw));
    text_store(text, WEBPLUS_HASH_SIZE, spelt.text);
    return text;
}

char *webplus_hash_of(struct webplus_hasher hasher, struct bytes input, char text[WEBPLUS_HASH_SIZE])
{
    uint8_t digest[MAX_DIGEST_SIZE];
    digest_compute(hasher.digest, input, digest);
    return spell(hasher, digest, text);
}

char *webplus_hash_placeholder(struct webplus_hasher hasher, char text[WEBPLUS_HASH_SIZE])
{
    static const uint8_t zeros[MAX_DIGEST_SIZE];
    return spell(hasher, zeros, text);
}

bool webplus_multibase_decode(struct bytes text, struct buffer *out)
{
    if (bytes_start_with(text, "u"))
        return base64url_decode(bytes_after(text, 1), out);
    uint8_t raw[BASE58_MAX_BYTES];
    size_t len = 0;
    if (!bytes_start_with(text, "z") || !base58_decode(bytes_after(text, 1), raw, sizeof raw, &len))
        return false;
    buffer_add(out, bytes_of(raw, len));
    return true;
}

static bool is_spelt_by(struct webplus_hasher hasher, struct bytes text)
{
    AUTO(buffer_free) struct buffer raw = { 0 };
    size_t size = digest_size(hasher.digest);
    if (!bytes_start_with(text, hasher.prefix))
        return false;
    if (format_of(hasher) == WEBPLUS_DRAFT)
        return base64url_decode(bytes_after(text, strlen(hasher.prefix)), &raw) && raw.len == size;
    struct bytes header = digest_multihash_header(hasher.digest);
    return webplus_multibase_decode(text, &raw) && raw.len == header.len + size &&
           bytes_start_with(buffer_view(&raw), header.text);
}

static bool could_be_hash(struct bytes text)
{
    return text.len >= SHORTEST_HASH && text.len < WEBPLUS_HASH_SIZE;
}

enum webplus_format webplus_hash_parse(struct bytes text, struct webplus_hasher *hasher)
{
    for (size_t i = 0; could_be_hash(text) && i < HASHER_COUNT; i++) {
        if (!is_spelt_by(hasher_at(i), text))
            continue;
        if (hasher)
            *hasher = hasher_at(i);
        return format_of(hasher_at(i));
    }
    return WEBPLUS_NONE;
}

/* Every hash of a kind lies between its lowest and its highest, and so begins as they both do. */
static bool resembles(struct webplus_hasher hasher, struct bytes text)
{
    uint8_t ones[MAX_DIGEST_SIZE];
    char lowest[WEBPLUS_HASH_SIZE];
    char highest[WEBPLUS_HASH_SIZE];
    memset(ones, 0xff, sizeof ones);
    webplus_hash_placeholder(hasher, lowest);
    spell(hasher, ones, highest);
    size_t shared = 0;
    while (lowest[shared] == highest[shared])
        shared++;
    if (text.len < strlen(lowest) || text.len > strlen(highest) ||
        strncasecmp(text.text, lowest, shared) != 0)
        return false;

    /* One letter in common is too little to take a name away for. */
    const char last[] = { text.text[text.len - 1], '\0' };
    return shared > 1 || strcasestr(LAST_OF_32_BYTES, last);
}

bool webplus_hash_lookalike(struct bytes text)
{
    for (size_t i = 0; could_be_hash(text) && i < HASHER_COUNT; i++)
        if (resembles(hasher_at(i), text))
            return true;
    return false;
}
