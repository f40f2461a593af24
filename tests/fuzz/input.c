/* A file as it was saved. Jansson judges what is UTF-8, and the C library's iconv saves it in other ways. */
#include "base/input.h"

#include <iconv.h>

#include "base/text.h"
#include "support/target.h"

static bool is_utf8(struct bytes text)
{
    json_auto_t *string = json_stringn(text.text, text.len);
    return string != NULL;
}

static bool decodes_to(struct bytes raw, struct bytes expected)
{
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    struct error err;
    return input_decode(raw, "the file", &storage, &text, &err) && bytes_equal(text, expected);
}

static bool survives_saving(struct bytes text, iconv_t converter)
{
    AUTO(buffer_free) struct buffer marked = { 0 };
    buffer_add_text(&marked, "\ufeff");
    buffer_add(&marked, text);
    AUTO(memory_free) char *saved = memory_new(marked.len, 4);
    char *from = marked.text;
    char *to = saved;
    size_t unread = marked.len;
    size_t room = 4 * marked.len;
    REQUIRE(iconv(converter, &from, &unread, &to, &room) == 0);
    return decodes_to(buffer_view(&marked), text) && decodes_to(bytes_of(saved, (size_t)(to - saved)), text);
}

static void try_as_word(struct bytes input)
{
    AUTO(text_free) char *typed = text_of_bytes(input);
    AUTO(text_free) char *idempotency = input_trim(typed);
    AUTO(text_free) char *twice = input_trim(idempotency);
    REQUIRE(text_equal(idempotency, twice) && strstr(typed, idempotency));

    struct error err;
    error_set(&err, ERR_INVALID, "%s", typed);
    REQUIRE(is_utf8(bytes_of_text(err.message)) && !strpbrk(err.message, "\r\n\x1b"));
    text_make_printable(typed);
    REQUIRE(is_utf8(bytes_of_text(typed)) && !strpbrk(typed, "\r\n\x1b"));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const encodings[] = { "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE" };
    static iconv_t converters[COUNT_OF(encodings)];
    struct bytes input = bytes_of(data, size);
    REQUIRE((utf8_valid_length(input) == size) == is_utf8(input));
    try_as_word(input);

    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    struct error err;
    if (!input_decode(input, "the file", &storage, &text, &err))
        return 0;
    REQUIRE(text.len > 0 && is_utf8(text) && !bytes_start_with(text, "\ufeff"));

    /* In UTF-16LE, a mark and then a NUL spell the mark of UTF-32LE. */
    for (size_t i = text.data[0] == '\0' ? 1 : 0; i < COUNT_OF(encodings); i++) {
        if (!converters[i])
            converters[i] = iconv_open(encodings[i], "UTF-8");
        REQUIRE(survives_saving(text, converters[i]));
    }
    return 0;
}
