/* The quick ways with long base64url text and subnormal numbers give what the plain ways do. */
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "../support/support.h"
#include "base/encoding.h"
#include "base/number.h"

static void long_base64url_is_as_strict_as_short(void **state)
{
    (void)state;
    static const uint8_t seed[randombytes_SEEDBYTES];
    uint8_t plain[6002];
    randombytes_buf_deterministic(plain, sizeof plain, seed);
    for (size_t len = sizeof plain - 2; len <= sizeof plain; len++) {
        AUTO(buffer_free) struct buffer text = { 0 };
        AUTO(buffer_free) struct buffer out = { 0 };
        base64url_encode(&text, bytes_of(plain, len));
        char expected[8004];
        sodium_bin2base64(expected, sizeof expected, plain, len, sodium_base64_VARIANT_URLSAFE_NO_PADDING);
        assert_string_equal(text.text, expected);
        assert_true(base64url_decode(buffer_view(&text), &out));
        assert_true(bytes_equal(buffer_view(&out), bytes_of(plain, len)));

        const size_t places[] = { 0, 1, 2, 3, 5000, text.len - 1 };
        for (size_t i = 0; i < COUNT_OF(places) * 256; i++) {
            size_t place = places[i / 256];
            uint8_t former = text.data[place];
            text.data[place] = (uint8_t)i;
            size_t group = place / 4 * 4;
            struct bytes alone = bytes_of(text.data + group, text.len - group < 4 ? text.len - group : 4);
            bool valid = base64url_decode(alone, &out);
            buffer_truncate(&out, 0);
            assert_int_equal(base64url_decode(buffer_view(&text), &out), valid);
            assert_int_equal(out.len, valid ? len : 0);
            text.data[place] = former;
        }
    }
}

static void assert_shortest(double number)
{
    char expected[32];
    for (int decimals = 0; decimals < 17; decimals++) {
        snprintf(expected, sizeof expected, "%.*e", decimals, number);
        if (strtod(expected, NULL) == number)
            break;
    }
    AUTO(buffer_free) struct buffer text = { 0 };
    number_write(&text, number);
    assert_string_equal(text.text, expected);
}

static void subnormals_have_their_fewest_digits(void **state)
{
    (void)state;
    for (int steps = 1; steps < 3000; steps++)
        assert_shortest(ldexp(steps, -1074));
    for (int exponent = -321; exponent <= -308; exponent++) {
        for (int steps = -100; steps <= 100; steps++)
            assert_shortest(pow(10, exponent) + ldexp(steps, -1074));
        for (int hundredths = 100; hundredths < 1000; hundredths += 7)
            assert_shortest(pow(10, exponent) * (hundredths / 100.0));
    }
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_base64url_is_as_strict_as_short),
        cmocka_unit_test(subnormals_have_their_fewest_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
