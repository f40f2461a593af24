/* JSON for people and programs to read. Numbers take their shortest form, where Jansson would write 0.1 in 17
 * digits. */
#include <inttypes.h>

#include "base/canonical.h"
#include "base/json.h"

#define COMPACT (-1)

static void write_value(struct buffer *out, const json_t *value, int depth);

static int deeper(int depth)
{
    return depth == COMPACT ? COMPACT : depth + 1;
}

static void new_line(struct buffer *out, int depth)
{
    if (depth != COMPACT)
        buffer_format(out, "\n%*s", depth * 2, "");
}

static void write_array(struct buffer *out, const json_t *array, int depth)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        buffer_add_char(out, i == 0 ? '[' : ',');
        new_line(out, deeper(depth));
        write_value(out, json_array_get(array, i), deeper(depth));
    }
    new_line(out, depth);
    buffer_add_char(out, ']');
}

static void write_object(struct buffer *out, const json_t *object, int depth)
{
    char separator = '{';
    const char *name;
    json_t *member;
    json_object_foreach ((json_t *)object, name, member) {
        buffer_add_char(out, separator);
        separator = ',';
        new_line(out, deeper(depth));
        canonical_write_string(out, bytes_of_text(name));
        buffer_add_text(out, depth == COMPACT ? ":" : ": ");
        write_value(out, member, deeper(depth));
    }
    new_line(out, depth);
    buffer_add_char(out, '}');
}

static void write_value(struct buffer *out, const json_t *value, int depth)
{
    if (json_array_size(value) > 0)
        write_array(out, value, depth);
    else if (json_object_size(value) > 0)
        write_object(out, value, depth);
    else if (json_is_integer(value))
        buffer_format(out, "%" PRId64, (int64_t)json_integer_value(value));
    else
        canonical_write(out, value);
}

void json_write(struct buffer *out, const json_t *value)
{
    write_value(out, value, COMPACT);
}

void json_write_indented(struct buffer *out, const json_t *value)
{
    write_value(out, value, 0);
    buffer_add_char(out, '\n');
}
