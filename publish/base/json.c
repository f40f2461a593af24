#include "base/json.h"

#include <inttypes.h>
#include <math.h>

#include "base/json_scan.h"
#include "base/limits.h"
#include "base/text.h"

/* The offset of the quote that closes a string whose content starts at `at`, or text.len. */
static size_t string_end(struct bytes text, size_t at)
{
    while (at < text.len) {
        const char *quote = memchr(text.text + at, '"', text.len - at);
        if (!quote)
            break;
        size_t end = (size_t)(quote - text.text);
        size_t backslashes = 0;
        while (end - backslashes > at && text.text[end - backslashes - 1] == '\\')
            backslashes++;
        if (backslashes % 2 == 0)
            return end;
        at = end + 1;
    }
    return text.len;
}

static bool check_bounds(struct bytes text, int64_t max_depth, struct error *err)
{
    int64_t depth = 0;
    int64_t values = 0;
    for (size_t at = 0; at < text.len; at++) {
        char character = text.text[at];
        if (character == '"') {
            at = string_end(text, at + 1);
        } else if (character == '[' || character == '{') {
            values += character == '{' ? 2 : 1;
            if (++depth > max_depth)
                return fail(err, ERR_INVALID, "the JSON is nested more than %" PRId64 " levels deep",
                            max_depth);
        } else if (character == ']' || character == '}') {
            depth--;
        } else if (character == ',') {
            values++;
        }
    }
    if (values > MAX_JSON_VALUES)
        return fail(err, ERR_TOO_LARGE, "the JSON holds more than %d values, with an object counted as two",
                    MAX_JSON_VALUES);
    return true;
}

static void explain(const json_error_t *why, struct error *err)
{
    /* A line tells nothing in compact JSON, and a byte tells little to someone in an editor. */
    const char *unit = why->line > 1 ? "line" : "byte";
    int place = why->line > 1 ? why->line : why->position;
    switch (json_error_code(why)) {
    case json_error_duplicate_key:
        error_set(err, ERR_INVALID, "malformed JSON at %s %d: a member name is repeated (%s)", unit, place,
                  why->text);
        break;
    case json_error_null_character:
    case json_error_null_byte_in_key:
        error_set(err, ERR_INVALID, "malformed JSON at %s %d: \\u0000 is not allowed here", unit, place);
        break;
    case json_error_premature_end_of_input:
        error_set(err, ERR_INVALID, "malformed JSON: it stops short at %s %d, as if cut off", unit, place);
        break;
    default:
        error_set(err, ERR_INVALID, "malformed JSON at %s %d: %s", unit, place, why->text);
    }
}

/* For text that json_scan refused. Jansson refuses the same, and can say where and why. */
static void find_fault(struct bytes text, bool allow_nul, struct error *err)
{
    json_error_t why;
    size_t flags = JSON_REJECT_DUPLICATES | JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL;
    json_auto_t *value = json_loadb(text.text, text.len, flags | (allow_nul ? JSON_ALLOW_NUL : 0), &why);
    if (value)
        error_set(err, ERR_INVALID, "malformed JSON");
    else
        explain(&why, err);
}

static json_t *parse(struct bytes text, int64_t max_depth, bool allow_nul, struct error *err)
{
    /* Text that could hold too many values is measured first, so that no memory is spent on refusing it. */
    bool is_long = text.len > MAX_JSON_VALUES / 2;
    if (is_long && !check_bounds(text, max_depth, err))
        return NULL;
    json_t *value = json_scan(text, max_depth, allow_nul);
    if (value || (!is_long && !check_bounds(text, max_depth, err)))
        return value;

    if (text.len == 0)
        return fail_null(err, ERR_INVALID, "expected JSON, but there is nothing");
    /* Jansson's scanner can step over a raw NUL that follows a number or a word. */
    if (memchr(text.text, '\0', text.len))
        return fail_null(err, ERR_INVALID, "malformed JSON: it holds a NUL byte");
    find_fault(text, allow_nul, err);
    return NULL;
}

json_t *json_read(struct bytes text, int64_t max_depth, struct error *err)
{
    return parse(text, max_depth, false, err);
}

json_t *json_read_signed(struct bytes text, int64_t max_depth, struct error *err)
{
    return parse(text, max_depth, true, err);
}

const char *json_text(const json_t *value)
{
    const char *text = json_string_value(value);
    return text && strlen(text) == json_string_length(value) ? text : NULL;
}

const char *json_member_text(const json_t *object, const char *name)
{
    return json_text(json_object_get(object, name));
}

struct bytes json_bytes(const json_t *value)
{
    return json_is_string(value) ? bytes_of(json_string_value(value), json_string_length(value))
                                 : bytes_of("", 0);
}

bool json_whole_number(const json_t *value, int64_t *number)
{
    if (json_is_integer(value)) {
        *number = json_integer_value(value);
        return true;
    }
    double real = json_real_value(value);
    if (!json_is_real(value) || real != floor(real) || fabs(real) > 0x1p53)
        return false;
    *number = (int64_t)real;
    return true;
}

int64_t json_member_integer(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

static bool same_items(const json_t *left, const json_t *right)
{
    for (size_t i = 0; i < json_array_size(left); i++)
        if (!json_same(json_array_get(left, i), json_array_get(right, i)))
            return false;
    return json_array_size(left) == json_array_size(right);
}

static bool same_members(const json_t *left, const json_t *right)
{
    const char *name;
    size_t len;
    json_t *value;
    json_object_keylen_foreach ((json_t *)left, name, len, value)
        if (!json_same(value, json_object_getn(right, name, len)))
            return false;
    return json_object_size(left) == json_object_size(right);
}

bool json_same(const json_t *left, const json_t *right)
{
    if (json_is_number(left) && json_is_number(right) && json_typeof(left) != json_typeof(right))
        return json_number_value(left) == json_number_value(right);
    if (left != right && json_is_array(left) && json_is_array(right))
        return same_items(left, right);
    if (left != right && json_is_object(left) && json_is_object(right))
        return same_members(left, right);
    return json_equal(left, right);
}

size_t json_count_values(const json_t *member)
{
    return json_is_array(member) ? json_array_size(member) : member != NULL;
}

json_t *json_value_at(const json_t *member, size_t index)
{
    return json_is_array(member) ? json_array_get(member, index) : index == 0 ? (json_t *)member : NULL;
}

bool json_values_have(const json_t *member, const char *text)
{
    return text_equal(json_text(member), text) || json_list_has(member, text);
}

bool json_list_has(const json_t *list, const char *text)
{
    for (size_t i = 0; text && i < json_array_size(list); i++) {
        const char *item = json_text(json_array_get(list, i));
        if (item && strcmp(item, text) == 0)
            return true;
    }
    return false;
}

const json_t *json_member_given(const json_t *object, const char *name)
{
    const json_t *value = json_object_get(object, name);
    return json_is_null(value) ? NULL : value;
}

bool json_optional_text(const json_t *object, const char *name, const char **out, struct error *err)
{
    const json_t *value = json_member_given(object, name);
    if (value && !json_text(value))
        return fail(err, ERR_INVALID, "\"%s\" must be a string", name);
    if (value)
        *out = json_text(value);
    return true;
}

bool json_optional_count(const json_t *object, const char *name, int64_t *out, struct error *err)
{
    const json_t *value = json_member_given(object, name);
    int64_t number = 0;
    if (value && (!json_whole_number(value, &number) || number < 0))
        return fail(err, ERR_INVALID, "\"%s\" must be a whole number, 0 or more", name);
    if (value)
        *out = number;
    return true;
}

bool json_optional_flag(const json_t *object, const char *name, bool *out, struct error *err)
{
    const json_t *value = json_member_given(object, name);
    if (value && !json_is_boolean(value))
        return fail(err, ERR_INVALID, "\"%s\" must be true or false", name);
    if (value)
        *out = json_is_true(value);
    return true;
}

const char *json_required_text(const json_t *object, const char *name, struct error *err)
{
    const char *text = NULL;
    if (json_optional_text(object, name, &text, err) && !text)
        error_set(err, ERR_INVALID, "\"%s\" is missing", name);
    return text;
}

void json_set_text(json_t *object, const char *name, const char *text)
{
    json_t *value = text ? json_string(text) : NULL;
    json_object_set_new(object, name, value ? value : json_null());
}

void json_set_integer(json_t *object, const char *name, int64_t number)
{
    json_object_set_new(object, name, json_integer(number));
}
