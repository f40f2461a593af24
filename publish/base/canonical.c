#include "base/canonical.h"

#include <stdlib.h>

#include "base/json_scan.h"
#include "base/number.h"

/* Most objects are this small, and are sorted on the stack. */
#define FEW_MEMBERS 16

struct member {
    struct bytes name;
    const json_t *value;
};

/* A signed log inside a string has an escape every dozen bytes, so each costs one look at the buffer. */
static void write_plain_and_escape(struct buffer *out, struct bytes plain, uint8_t byte)
{
    static const char letters[UINT8_MAX + 1] = {
        ['"'] = '"', ['\\'] = '\\', ['\b'] = 'b', ['\f'] = 'f', ['\n'] = 'n', ['\r'] = 'r', ['\t'] = 't',
    };
    if (!letters[byte]) {
        buffer_add(out, plain);
        buffer_format(out, "\\u%04x", byte);
        return;
    }
    char *end = buffer_reserve(out, plain.len + 2);
    memcpy(end, plain.data, plain.len);
    end[plain.len] = '\\';
    end[plain.len + 1] = letters[byte];
    buffer_advance(out, plain.len + 2);
}

static void write_escaped(struct buffer *out, struct bytes text)
{
    buffer_reserve(out, text.len + 2);
    buffer_add_char(out, '"');
    for (size_t plain; (plain = json_plain_length(text)) < text.len; text = bytes_after(text, plain + 1))
        write_plain_and_escape(out, bytes_of(text.data, plain), text.data[plain]);
    buffer_add(out, text);
    buffer_add_char(out, '"');
}

void canonical_write_string(struct buffer *out, struct bytes text)
{
    if (text.len == 0 || json_plain_length(text) < text.len) {
        write_escaped(out, text);
        return;
    }
    char *quoted = buffer_reserve(out, text.len + 2);
    quoted[0] = '"';
    memcpy(quoted + 1, text.data, text.len);
    quoted[text.len + 1] = '"';
    buffer_advance(out, text.len + 2);
}

/*
 * Names sort by UTF-16 code units (section 3.2.3). UTF-8 bytes sort the same way, except that U+E000 to
 * U+FFFF, which lead with 0xEE or 0xEF, come after the characters that need surrogates, which lead with 0xF0
 * to 0xF4.
 */
static int sort_weight(uint8_t byte)
{
    return byte == 0xee || byte == 0xef ? byte + 0x10 : byte;
}

static int compare_members(const void *left_member, const void *right_member)
{
    struct bytes left = ((const struct member *)left_member)->name;
    struct bytes right = ((const struct member *)right_member)->name;
    for (size_t i = 0; i < left.len && i < right.len; i++)
        if (left.data[i] != right.data[i])
            return sort_weight(left.data[i]) - sort_weight(right.data[i]);
    return (left.len > right.len) - (left.len < right.len);
}

/* Quicker than qsort for a few. */
static void sort_by_insertion(struct member *members, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct member member = members[i];
        size_t place = i;
        for (; place > 0 && compare_members(&members[place - 1], &member) > 0; place--)
            members[place] = members[place - 1];
        members[place] = member;
    }
}

static size_t sort_members(const json_t *object, const char *omitted, struct member *members)
{
    size_t count = 0;
    json_t *source = (json_t *)object;
    for (void *at = json_object_iter(source); at; at = json_object_iter_next(source, at)) {
        struct bytes name = bytes_of(json_object_iter_key(at), json_object_iter_key_len(at));
        if (!omitted || !bytes_equal(name, bytes_of_text(omitted)))
            members[count++] = (struct member){ name, json_object_iter_value(at) };
    }
    if (count > FEW_MEMBERS)
        qsort(members, count, sizeof *members, compare_members);
    else
        sort_by_insertion(members, count);
    return count;
}

void canonical_write_without(struct buffer *out, const json_t *object, const char *omitted)
{
    struct member few[FEW_MEMBERS];
    size_t size = json_object_size(object);
    AUTO(memory_free) struct member *many = size > FEW_MEMBERS ? memory_new(size, sizeof *many) : NULL;
    struct member *members = many ? many : few;
    size_t count = sort_members(object, omitted, members);

    buffer_add_char(out, '{');
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            buffer_add_char(out, ',');
        canonical_write_string(out, members[i].name);
        buffer_add_char(out, ':');
        canonical_write(out, members[i].value);
    }
    buffer_add_char(out, '}');
}

static void write_array(struct buffer *out, const json_t *array)
{
    buffer_add_char(out, '[');
    for (size_t i = 0, count = json_array_size(array); i < count; i++) {
        if (i > 0)
            buffer_add_char(out, ',');
        canonical_write(out, json_array_get(array, i));
    }
    buffer_add_char(out, ']');
}

void canonical_write(struct buffer *out, const json_t *value)
{
    if (json_is_string(value))
        canonical_write_string(out, bytes_of(json_string_value(value), json_string_length(value)));
    else if (json_is_object(value))
        canonical_write_without(out, value, NULL);
    else if (json_is_array(value))
        write_array(out, value);
    else if (json_is_number(value))
        number_write(out, json_number_value(value));
    else if (json_is_boolean(value))
        buffer_add_text(out, json_is_true(value) ? "true" : "false");
    else
        buffer_add_text(out, "null");
}
