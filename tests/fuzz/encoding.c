/* Base encodings. Any bytes come back from their text, and text that decodes is their only spelling. */
#include "base/encoding.h"

#include <strings.h>

#include "support/target.h"

static void try_base58(struct bytes input)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    uint8_t decoded[BASE58_MAX_BYTES];
    size_t len;
    if (base58_decode(input, decoded, sizeof decoded, &len)) {
        base58_encode(&text, bytes_of(decoded, len));
        REQUIRE(bytes_equal(buffer_view(&text), input));
    }
    if (input.len == 0 || input.len > BASE58_MAX_BYTES)
        return;
    buffer_truncate(&text, 0);
    base58_encode(&text, input);

    /* Of the exact size, so that the sanitizer sees a byte too many. */
    AUTO(memory_free) uint8_t *exact = memory_new(input.len, 1);
    REQUIRE(base58_decode(buffer_view(&text), exact, input.len, &len));
    REQUIRE(bytes_equal(bytes_of(exact, len), input));
    REQUIRE(!base58_decode(buffer_view(&text), exact + 1, input.len - 1, &len));
}

static void try_base64url(struct bytes input)
{
    AUTO(buffer_free) struct buffer decoded = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    if (base64url_decode(input, &decoded)) {
        base64url_encode(&text, buffer_view(&decoded));
        REQUIRE(bytes_equal(buffer_view(&text), input));
    } else {
        REQUIRE(decoded.len == 0);
    }
    buffer_truncate(&text, 0);
    buffer_truncate(&decoded, 0);
    base64url_encode(&text, input);
    REQUIRE(base64url_decode(buffer_view(&text), &decoded) && bytes_equal(buffer_view(&decoded), input));
}

static void try_hex(struct bytes input)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    AUTO(memory_free) uint8_t *decoded = memory_new(input.len + 1, 1);
    if (input.len > 0 && hex_decode(input, decoded, input.len / 2)) {
        hex_encode(&text, bytes_of(decoded, input.len / 2));
        REQUIRE(text.len == input.len && strncasecmp(text.text, input.text, input.len) == 0);
    }
    buffer_truncate(&text, 0);
    hex_encode(&text, input);
    REQUIRE(hex_decode(buffer_view(&text), decoded, input.len));
    REQUIRE(bytes_equal(bytes_of(decoded, input.len), input));
}

static void try_percent(struct bytes input)
{
    AUTO(buffer_free) struct buffer decoded = { 0 };
    AUTO(buffer_free) struct buffer text = { 0 };
    if (percent_decode(input, &decoded))
        REQUIRE(strlen(buffer_view(&decoded).text) == decoded.len);
    else
        REQUIRE(decoded.len == 0);
    buffer_truncate(&decoded, 0);
    percent_encode(&text, input, "/");
    if (memchr(input.data, '\0', input.len))
        REQUIRE(!percent_decode(buffer_view(&text), &decoded));
    else
        REQUIRE(percent_decode(buffer_view(&text), &decoded) && bytes_equal(buffer_view(&decoded), input));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_base58(bytes_of(data, size));
    try_base64url(bytes_of(data, size));
    try_hex(bytes_of(data, size));
    try_percent(bytes_of(data, size));
    return 0;
}
