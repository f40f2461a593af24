/* JSON. Our reader accepts just what Jansson's does, and builds the same values in the same order. */
#include "base/json.h"

#include "base/limits.h"
#include "support/target.h"

static json_t *read_by_jansson(struct bytes text, size_t flags)
{
    if (text.len == 0 || memchr(text.text, '\0', text.len))
        return NULL;
    json_error_t why;
    flags |= JSON_REJECT_DUPLICATES | JSON_DECODE_ANY;
    json_t *value = json_loadb(text.text, text.len, flags, &why);
    if (!value && json_error_code(&why) == json_error_numeric_overflow)
        value = json_loadb(text.text, text.len, flags | JSON_DECODE_INT_AS_REAL, &why);
    return value;
}

static int64_t depth_of(json_t *value)
{
    int64_t inner = 0;
    for (size_t i = 0; i < json_array_size(value); i++) {
        int64_t depth = depth_of(json_array_get(value, i));
        inner = depth > inner ? depth : inner;
    }
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        int64_t depth = depth_of(json_object_iter_value(at));
        inner = depth > inner ? depth : inner;
    }
    return json_is_array(value) || json_is_object(value) ? inner + 1 : 0;
}

/* Unlike json_equal, the text shows the order of members and the sign of zero. */
static bool print_alike(const json_t *left, const json_t *right)
{
    AUTO(memory_free) char *first = json_dumps(left, JSON_ENCODE_ANY);
    AUTO(memory_free) char *second = json_dumps(right, JSON_ENCODE_ANY);
    return first && second && strcmp(first, second) == 0;
}

static void compare(struct bytes text, int64_t max_depth, bool allow_nul)
{
    json_auto_t *theirs = read_by_jansson(text, allow_nul ? JSON_ALLOW_NUL : 0);
    struct error err = { 0 };
    json_auto_t *ours = (allow_nul ? json_read_signed : json_read)(text, max_depth, &err);
    if (ours)
        REQUIRE(theirs && depth_of(theirs) <= max_depth && print_alike(ours, theirs));
    else
        REQUIRE(err.code == ERR_TOO_LARGE ||
                (err.code == ERR_INVALID && (!theirs || depth_of(theirs) > max_depth)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    compare(bytes_of(data, size), MAX_JSON_DEPTH, true);
    compare(bytes_of(data, size), 3, false);
    return 0;
}
