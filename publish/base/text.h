/* NUL-terminated strings. */
#pragma once

#include <stdarg.h>

#include "base/bytes.h"

/* AUTO(text_free) char *text = text_format(...); */
void text_free(char **text);
PRINTF(1, 2) __attribute__((returns_nonnull)) char *text_format(const char *format, ...);
__attribute__((returns_nonnull)) char *text_of_bytes(struct bytes bytes);

/* NULL stays NULL. */
char *text_copy(const char *text);

/* False when either is NULL. */
bool text_equal(const char *left, const char *right);
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);

/* Both work in place. Only ASCII letters are lowered. */
void text_make_lower(char *text);
void text_drop_trailing(char *text, char character);

/* Copies into a fixed array. False, and an empty string, when it does not fit. */
bool text_store(char *array, size_t size, const char *text);

/* Plain decimal digits that fit 63 bits, and nothing else. */
bool text_to_count(const char *text, int64_t *count);

/* Turns control characters and broken UTF-8 into '?', so that the text is safe in a log, JSON or a terminal.
 */
void text_make_printable(char *text);

/* The length of the well-formed UTF-8 character that `bytes` starts with, or 0. */
size_t utf8_character_length(struct bytes bytes);

/* How many bytes from the start are well-formed UTF-8. */
size_t utf8_valid_length(struct bytes bytes);
void utf8_append(struct buffer *out, uint32_t code_point);
