#include "base/input.h"

#include "base/json.h"
#include "base/text.h"

#define UTF8_MARK "\xef\xbb\xbf"

struct wide_encoding {
    size_t width;
    bool big_endian;
};

static uint32_t unit_at(struct bytes raw, size_t at, struct wide_encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | raw.data[at + (encoding.big_endian ? i : encoding.width - 1 - i)];
    return unit;
}

/* Whatever we read starts with a byte-order mark or an ASCII character, so its first unit tells the encoding.
 */
static bool detect_wide(struct bytes raw, struct wide_encoding *encoding)
{
    static const struct wide_encoding candidates[] = { { 4, false }, { 4, true }, { 2, false }, { 2, true } };
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        uint32_t first = raw.len >= candidates[i].width ? unit_at(raw, 0, candidates[i]) : 0;
        if (first == 0xfeff || (first > 0 && first < 0x80)) {
            *encoding = candidates[i];
            return true;
        }
    }
    return false;
}

static bool decode_wide(struct bytes raw, struct wide_encoding encoding, struct buffer *out)
{
    if (raw.len % encoding.width != 0)
        return false;
    for (size_t at = 0; at < raw.len; at += encoding.width) {
        uint32_t code_point = unit_at(raw, at, encoding);
        if (encoding.width == 2 && (code_point & 0xfc00) == 0xd800 && at + 2 < raw.len &&
            (unit_at(raw, at + 2, encoding) & 0xfc00) == 0xdc00) {
            at += 2;
            code_point = 0x10000 + ((code_point & 0x3ff) << 10 | (unit_at(raw, at, encoding) & 0x3ff));
        }
        if (code_point > 0x10ffff || (code_point >= 0xd800 && code_point <= 0xdfff))
            return false;
        utf8_append(out, code_point);
    }
    return true;
}

static size_t line_of(struct bytes text, size_t offset)
{
    size_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text.text[i] == '\n';
    return line;
}

static bool check_text(struct bytes text, const char *what, struct error *err)
{
    struct bytes content = bytes_trim(text);
    if (content.len == 0)
        return fail(err, ERR_INVALID, "%s is empty", what);
    if (bytes_start_with(text, "\x1f\x8b") || bytes_start_with(text, "PK\x03\x04"))
        return fail(err, ERR_INVALID, "%s is a compressed file; unpack it first", what);
    if (content.text[0] == '<')
        return fail(err, ERR_INVALID,
                    "%s is an HTML or XML page, perhaps a web server's error page; fetch or save the raw "
                    "file instead",
                    what);
    size_t valid = utf8_valid_length(text);
    if (valid < text.len)
        return fail(
            err, ERR_INVALID,
            "%s is not UTF-8 (byte 0x%02X on line %zu): saving it in a legacy code page alters its text; "
            "use the original file, or save it as UTF-8",
            what, text.data[valid], line_of(text, valid));
    return true;
}

bool input_decode(struct bytes raw, const char *what, struct buffer *storage, struct bytes *text,
                  struct error *err)
{
    struct wide_encoding encoding;
    if (detect_wide(raw, &encoding)) {
        if (!decode_wide(raw, encoding, storage))
            return fail(err, ERR_INVALID, "%s begins as UTF-%zu but is damaged; use the original file", what,
                        encoding.width * 8);
        raw = buffer_view(storage);
    }
    /* A file that has been through two tools can have a mark from each. */
    while (bytes_start_with(raw, UTF8_MARK))
        raw = bytes_after(raw, strlen(UTF8_MARK));
    *text = raw;
    return check_text(raw, what, err);
}

json_t *input_read_json(struct bytes raw, const char *what, int64_t max_depth, struct error *err)
{
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    if (!input_decode(raw, what, &storage, &text, err))
        return NULL;
    json_t *value = json_read_signed(text, max_depth, err);
    if (!value)
        error_wrap(err, err->code, "%s", what);
    return value;
}

static bool strip_invisible(struct bytes *text)
{
    /* No-break, narrow and ideographic spaces, the zero-width space, direction marks and the byte-order mark.
     */
    static const char *const marks[] = {
        "\u00a0", "\u202f", "\u3000", "\u200b", "\u200e", "\u200f", "\ufeff"
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        size_t len = strlen(marks[i]);
        if (bytes_start_with(*text, marks[i])) {
            *text = bytes_after(*text, len);
            return true;
        }
        if (text->len >= len && bytes_start_with(bytes_after(*text, text->len - len), marks[i])) {
            text->len -= len;
            return true;
        }
    }
    return false;
}

char *input_trim(const char *typed)
{
    struct bytes text = bytes_trim(bytes_of_text(typed));
    while (strip_invisible(&text))
        text = bytes_trim(text);
    return text_of_bytes(text);
}
