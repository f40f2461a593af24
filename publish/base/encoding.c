#include "base/encoding.h"

#include <sodium.h>

#define BASE64URL sodium_base64_VARIANT_URLSAFE_NO_PADDING

void base64url_encode(struct buffer *out, struct bytes bytes)
{
    size_t size = sodium_base64_encoded_len(bytes.len, BASE64URL);
    sodium_bin2base64(buffer_reserve(out, size), size, bytes.data, bytes.len, BASE64URL);
    buffer_advance(out, size - 1);
}

/* libsodium 1.0.18 reads some bytes above 0x7f as digits, where char is signed. */
static bool is_ascii(struct bytes text)
{
    uint8_t seen = 0;
    for (size_t i = 0; i < text.len; i++)
        seen |= text.data[i];
    return seen < 0x80;
}

bool base64url_decode(struct bytes text, struct buffer *out)
{
    size_t room = text.len / 4 * 3 + 2;
    size_t len = 0;
    uint8_t *end = (uint8_t *)buffer_reserve(out, room);
    bool decoded = text.len == 0 || (is_ascii(text) && sodium_base642bin(end, room, text.text, text.len, NULL,
                                                                         &len, NULL, BASE64URL) == 0);
    buffer_advance(out, decoded ? len : 0);
    return decoded;
}

void hex_encode(struct buffer *out, struct bytes bytes)
{
    sodium_bin2hex(buffer_reserve(out, bytes.len * 2), bytes.len * 2 + 1, bytes.data, bytes.len);
    buffer_advance(out, bytes.len * 2);
}

bool hex_decode(struct bytes text, uint8_t *out, size_t exact_len)
{
    return text.len == exact_len * 2 &&
           sodium_hex2bin(out, exact_len, text.text, text.len, NULL, NULL, NULL) == 0;
}

static bool is_unreserved(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z') ||
           (character >= '0' && character <= '9') || (character && strchr("-._~", character));
}

void percent_encode(struct buffer *out, struct bytes bytes, const char *also_keep)
{
    buffer_reserve(out, bytes.len);
    for (size_t i = 0; i < bytes.len; i++) {
        char character = bytes.text[i];
        if (is_unreserved(character) || (character && also_keep && strchr(also_keep, character)))
            buffer_add_char(out, character);
        else
            buffer_format(out, "%%%02X", bytes.data[i]);
    }
}

bool percent_decode(struct bytes text, struct buffer *out)
{
    size_t start = out->len;
    buffer_reserve(out, text.len);
    for (size_t i = 0; i < text.len; i++) {
        uint8_t byte = text.data[i];
        if (byte == '%') {
            if (text.len - i < 3 || !hex_decode(bytes_of(text.data + i + 1, 2), &byte, 1))
                byte = 0;
            i += 2;
        }
        if (byte == 0) {
            buffer_truncate(out, start);
            return false;
        }
        buffer_add_char(out, (char)byte);
    }
    return true;
}
