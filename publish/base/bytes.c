#include "base/bytes.h"

#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>

bool bytes_equal(struct bytes left, struct bytes right)
{
    return left.len == right.len && (left.len == 0 || memcmp(left.data, right.data, left.len) == 0);
}

bool bytes_start_with(struct bytes bytes, const char *prefix)
{
    size_t len = strlen(prefix);
    return bytes.len >= len && bytes_equal(bytes_of(bytes.data, len), bytes_of(prefix, len));
}

static bool is_space(char character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

struct bytes bytes_trim(struct bytes bytes)
{
    while (bytes.len > 0 && is_space(bytes.text[0]))
        bytes = bytes_after(bytes, 1);
    while (bytes.len > 0 && is_space(bytes.text[bytes.len - 1]))
        bytes.len--;
    return bytes;
}

/* Out of line, so that adding to a buffer that has room takes a few instructions. */
__attribute__((noinline)) static void grow(struct buffer *buffer, size_t needed)
{
    size_t grown = buffer->capacity < 64 ? 128 : buffer->capacity + buffer->capacity / 2;
    buffer->capacity = needed > grown ? needed : grown;
    buffer->text = memory_resize(buffer->text, buffer->capacity, 1);
    buffer->text[buffer->len] = '\0';
}

char *buffer_reserve(struct buffer *buffer, size_t extra)
{
    size_t needed = buffer->len + extra + 1;
    if (needed > buffer->capacity || !buffer->text)
        grow(buffer, needed);
    return buffer->text + buffer->len;
}

void buffer_advance(struct buffer *buffer, size_t used)
{
    buffer->len += used;
    buffer->text[buffer->len] = '\0';
}

void buffer_add(struct buffer *buffer, struct bytes bytes)
{
    char *end = buffer_reserve(buffer, bytes.len);
    if (bytes.len > 0)
        memcpy(end, bytes.data, bytes.len);
    buffer_advance(buffer, bytes.len);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, bytes_of_text(text));
}

void buffer_add_char(struct buffer *buffer, char character)
{
    *buffer_reserve(buffer, 1) = character;
    buffer_advance(buffer, 1);
}

void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments)
{
    /* Most text is short, and is formatted only once. */
    char first[128];
    va_list again;
    va_copy(again, arguments);
    int len = vsnprintf(first, sizeof first, format, again);
    va_end(again);
    size_t size = len > 0 ? (size_t)len : 0;
    char *end = buffer_reserve(buffer, size);
    if (size < sizeof first)
        memcpy(end, first, size);
    else
        vsnprintf(end, size + 1, format, arguments);
    buffer_advance(buffer, size);

    /* It may have been a secret. */
    sodium_memzero(first, sizeof first);
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(buffer, format, arguments);
    va_end(arguments);
}

void buffer_add_replaced(struct buffer *buffer, struct bytes bytes, const char *needle,
                         const char *replacement)
{
    size_t needle_len = strlen(needle);
    while (needle_len > 0 && bytes.len >= needle_len) {
        const char *found = memmem(bytes.data, bytes.len, needle, needle_len);
        if (!found)
            break;
        size_t before = (size_t)(found - bytes.text);
        buffer_add(buffer, bytes_of(bytes.data, before));
        buffer_add_text(buffer, replacement);
        bytes = bytes_after(bytes, before + needle_len);
    }
    buffer_add(buffer, bytes);
}

void buffer_truncate(struct buffer *buffer, size_t len)
{
    if (len < buffer->len) {
        buffer->len = len;
        buffer->text[len] = '\0';
    }
}

char *buffer_take(struct buffer *buffer)
{
    buffer_reserve(buffer, 0);
    char *text = buffer->text;
    *buffer = (struct buffer){ 0 };
    return text;
}

void buffer_free(struct buffer *buffer)
{
    memory_release(buffer->text);
    *buffer = (struct buffer){ 0 };
}

void buffer_wipe(struct buffer *buffer)
{
    if (buffer->text)
        sodium_memzero(buffer->text, buffer->capacity);
    buffer_free(buffer);
}
