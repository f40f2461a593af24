#include "base/text.h"

void text_free(char **text)
{
    memory_release(*text);
    *text = NULL;
}

char *text_format(const char *format, ...)
{
    struct buffer buffer = { 0 };
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&buffer, format, arguments);
    va_end(arguments);
    return buffer_take(&buffer);
}

char *text_of_bytes(struct bytes bytes)
{
    char *text = memory_new(bytes.len + 1, 1);
    if (bytes.len > 0)
        memcpy(text, bytes.data, bytes.len);
    return text;
}

char *text_copy(const char *text)
{
    return text ? text_of_bytes(bytes_of_text(text)) : NULL;
}

bool text_equal(const char *left, const char *right)
{
    return left && right && strcmp(left, right) == 0;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return text && prefix && strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix)
{
    if (!text || !suffix)
        return false;
    size_t len = strlen(text);
    size_t suffix_len = strlen(suffix);
    return len >= suffix_len && strcmp(text + len - suffix_len, suffix) == 0;
}

void text_make_lower(char *text)
{
    for (; *text; text++)
        if (*text >= 'A' && *text <= 'Z')
            *text += 'a' - 'A';
}

void text_drop_trailing(char *text, char character)
{
    for (size_t len = strlen(text); len > 0 && text[len - 1] == character; len--)
        text[len - 1] = '\0';
}

bool text_store(char *array, size_t size, const char *text)
{
    size_t len = text ? strnlen(text, size) : size;
    if (len == size) {
        array[0] = '\0';
        return false;
    }
    memmove(array, text, len + 1);
    return true;
}

bool text_to_count(const char *text, int64_t *count)
{
    if (!text || !*text)
        return false;
    int64_t value = 0;
    for (; *text; text++) {
        if (*text < '0' || *text > '9' || value > (INT64_MAX - (*text - '0')) / 10)
            return false;
        value = value * 10 + (*text - '0');
    }
    *count = value;
    return true;
}

/* The C0 and C1 controls, which terminals obey. */
static bool is_control(const uint8_t *character)
{
    return character[0] < 0x20 || character[0] == 0x7f || (character[0] == 0xc2 && character[1] < 0xa0);
}

void text_make_printable(char *text)
{
    struct bytes rest = bytes_of_text(text);
    while (rest.len > 0) {
        size_t len = utf8_character_length(rest);
        if (len == 0 || is_control(rest.data))
            *text++ = '?';
        else
            text = (char *)memmove(text, rest.data, len) + len;
        rest = bytes_after(rest, len ? len : 1);
    }
    *text = '\0';
}

size_t utf8_character_length(struct bytes bytes)
{
    if (bytes.len == 0)
        return 0;
    uint8_t lead = bytes.data[0];
    if (lead < 0x80)
        return 1;
    size_t len = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc2 || lead > 0xf4 || bytes.len < len)
        return 0;

    /* The second byte's range excludes overlong forms, surrogates and code points past U+10FFFF. */
    uint8_t lowest = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    uint8_t highest = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    if (bytes.data[1] < lowest || bytes.data[1] > highest)
        return 0;
    for (size_t i = 2; i < len; i++)
        if ((bytes.data[i] & 0xc0) != 0x80)
            return 0;
    return len;
}

/* How many bytes from the start are ASCII, counted in whole blocks. */
static size_t ascii_blocks_length(struct bytes bytes)
{
    size_t at = 0;
    for (uint64_t words[4]; bytes.len - at >= sizeof words; at += sizeof words) {
        memcpy(words, bytes.data + at, sizeof words);
        if ((words[0] | words[1] | words[2] | words[3]) & UINT64_C(0x8080808080808080))
            break;
    }
    return at;
}

size_t utf8_valid_length(struct bytes bytes)
{
    size_t at = 0;
    while (at < bytes.len) {
        at += ascii_blocks_length(bytes_after(bytes, at));
        while (at < bytes.len && bytes.data[at] < 0x80)
            at++;
        size_t len = utf8_character_length(bytes_after(bytes, at));
        if (len == 0)
            break;
        at += len;
    }
    return at;
}

void utf8_append(struct buffer *out, uint32_t code_point)
{
    static const uint8_t leads[] = { 0x00, 0xc0, 0xe0, 0xf0 };
    unsigned following = code_point < 0x80 ? 0 : code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
    buffer_add_char(out, (char)(leads[following] | code_point >> (6 * following)));
    while (following-- > 0)
        buffer_add_char(out, (char)(0x80 | (code_point >> (6 * following) & 0x3f)));
}
