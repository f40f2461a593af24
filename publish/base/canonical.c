#include "base/canonical.h"

#include <stdlib.h>

#include "base/json.h"
#include "base/number.h"

/* Most objects are this small, and are sorted on the stack. */
#define FEW_MEMBERS 16

struct member {
    struct bytes name;
    const json_t *value;
};

static bool needs_escape(uint8_t byte)
{
    return byte < 0x20 || byte == '"' || byte == '\\';
}

static void write_escape(struct buffer *out, uint8_t byte)
{
    static const char characters[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    const char *found = memchr(characters, byte, sizeof characters - 1);
    if (!found) {
        buffer_format(out, "\\u%04x", byte);
        return;
    }
    buffer_add_char(out, '\\');
    buffer_add_char(out, letters[found - characters]);
}

void canonical_write_string(struct buffer *out, struct bytes text)
{
    buffer_add_char(out, '"');
    size_t start = 0;
    for (size_t at = 0; at < text.len; at++) {
        if (!needs_escape(text.data[at]))
            continue;
        buffer_add(out, bytes_of(text.data + start, at - start));
        write_escape(out, text.data[at]);
        start = at + 1;
    }
    buffer_add(out, bytes_after(text, start));
    buffer_add_char(out, '"');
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

static size_t sort_members(const json_t *object, const char *omitted, struct member *members)
{
    size_t count = 0;
    const char *name;
    size_t len;
    json_t *value;
    json_object_keylen_foreach ((json_t *)object, name, len, value)
        if (!omitted || !bytes_equal(bytes_of(name, len), bytes_of_text(omitted)))
            members[count++] = (struct member){ bytes_of(name, len), value };
    qsort(members, count, sizeof *members, compare_members);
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
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (i > 0)
            buffer_add_char(out, ',');
        canonical_write(out, json_array_get(array, i));
    }
    buffer_add_char(out, ']');
}

void canonical_write(struct buffer *out, const json_t *value)
{
    if (json_is_string(value))
        canonical_write_string(out, json_bytes(value));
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
