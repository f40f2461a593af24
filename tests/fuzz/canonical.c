/* JSON. Its canonical form keeps its meaning, is its own canonical form, and outlasts our other writers. */
#include "base/canonical.h"

#include <math.h>

#include "base/json.h"
#include "base/limits.h"
#include "base/number.h"
#include "support/target.h"

/* Jansson is the judge: with every number read as a double, equal values mean the same. */
static bool mean_the_same(struct bytes left, struct bytes right)
{
    size_t flags = JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL;
    json_auto_t *first = json_loadb(left.text, left.len, flags, NULL);
    json_auto_t *second = json_loadb(right.text, right.len, flags, NULL);
    return json_equal(first, second);
}

static bool survives(void (*write)(struct buffer *, const json_t *), const json_t *value,
                     struct bytes canonical)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    struct error err;
    write(&text, value);
    json_auto_t *again = json_read_signed(buffer_view(&text), DEFAULT_JSON_DEPTH, &err);
    if (!again)
        return false;
    buffer_truncate(&text, 0);
    canonical_write(&text, again);
    return bytes_equal(buffer_view(&text), canonical);
}

static void try_as_double(struct bytes input)
{
    double number;
    if (input.len < sizeof number)
        return;
    memcpy(&number, input.data, sizeof number);
    if (!isfinite(number))
        return;
    AUTO(buffer_free) struct buffer text = { 0 };
    number_write(&text, number);
    REQUIRE(strtod(text.text, NULL) == number);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes input = bytes_of(data, size);
    try_as_double(input);
    struct error err;
    json_auto_t *value = json_read_signed(input, DEFAULT_JSON_DEPTH, &err);
    if (!value)
        return 0;
    AUTO(buffer_free) struct buffer canonical = { 0 };
    canonical_write(&canonical, value);
    REQUIRE(mean_the_same(input, buffer_view(&canonical)));
    REQUIRE(survives(canonical_write, value, buffer_view(&canonical)));
    REQUIRE(survives(json_write, value, buffer_view(&canonical)));
    REQUIRE(survives(json_write_indented, value, buffer_view(&canonical)));
    return 0;
}
