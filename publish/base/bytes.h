/* Outside data carries its length: a view that never owns, and a buffer that does. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "base/memory.h"

struct bytes {
    union {
        const char *text;
        const uint8_t *data;
    };
    size_t len;
};

/* AUTO(buffer_free) struct buffer b = { 0 }; once written to, it is followed by a NUL. */
struct buffer {
    union {
        char *text;
        uint8_t *data;
    };
    size_t len;
    size_t capacity;
};

static inline struct bytes bytes_of(const void *data, size_t len)
{
    return (struct bytes){ .text = data, .len = len };
}

static inline struct bytes bytes_of_text(const char *text)
{
    return bytes_of(text, strlen(text));
}

static inline struct bytes buffer_view(const struct buffer *buffer)
{
    return bytes_of(buffer->text ? buffer->text : "", buffer->len);
}

static inline struct bytes bytes_after(struct bytes bytes, size_t offset)
{
    return bytes_of(bytes.text + offset, bytes.len - offset);
}

bool bytes_equal(struct bytes left, struct bytes right);
bool bytes_start_with(struct bytes bytes, const char *prefix);

/* Without ASCII white space at either end. */
struct bytes bytes_trim(struct bytes bytes);

/* Makes room for `extra` more bytes and returns where they go; buffer_advance then counts those used. */
char *buffer_reserve(struct buffer *buffer, size_t extra);
void buffer_advance(struct buffer *buffer, size_t used);

void buffer_add(struct buffer *buffer, struct bytes bytes);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_char(struct buffer *buffer, char character);
PRINTF(2, 3) void buffer_format(struct buffer *buffer, const char *format, ...);
PRINTF(2, 0) void buffer_format_list(struct buffer *buffer, const char *format, va_list arguments);

/* Adds `bytes` with every `needle` in it replaced. */
void buffer_add_replaced(struct buffer *buffer, struct bytes bytes, const char *needle,
                         const char *replacement);

/* Shortens the buffer and keeps its memory. */
void buffer_truncate(struct buffer *buffer, size_t len);

/* Hands over the text, which is never NULL, and leaves the buffer empty. */
char *buffer_take(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

/* For a buffer that held a secret, however long. Past 64 KiB, growing leaves a copy behind. */
void buffer_wipe(struct buffer *buffer);
