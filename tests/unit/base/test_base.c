#include "../support/support.h"

#include "base/canonical.h"
#include "base/clock.h"
#include "base/encoding.h"
#include "base/input.h"
#include "base/limits.h"
#include "base/number.h"

#define LITERAL(text) bytes_of(text, sizeof(text) - 1)

static void assert_canonical(const char *input, const char *expected)
{
    AUTO(buffer_free) struct buffer out = { 0 };
    json_auto_t *value = json_of(input);
    canonical_write(&out, value);
    assert_string_equal(out.text, expected);
}

static void canonical_form_differs_from_janssons(void **state)
{
    (void)state;
    assert_canonical("[0.1, 1.0, 1e21, -0.0, 1e-7, 0.000001, 123456789012345680000]",
                     "[0.1,1,1e+21,0,1e-7,0.000001,123456789012345680000]");
    assert_canonical("[9007199254740993, 18446744073709551616]", "[9007199254740992,18446744073709552000]");
    assert_canonical("\"\\u001F\\u0000\\u007f\\/\\b\"", "\"\\u001f\\u0000\x7f/\\b\"");
    assert_canonical("{\"\\ufb33\":1,\"\\ud83d\\ude00\":2,\"b\":{},\"\":[]}",
                     "{\"\":[],\"b\":{},\"\U0001F600\":2,\"\ufb33\":1}");
}

static void numbers_take_the_fewest_digits(void **state)
{
    (void)state;
    static const struct {
        double number;
        const char *text;
    } cases[] = {
        { 0x1p-1074, "5e-324" },
        { 0x1p-44, "5.684341886080802e-14" },
        { 1.7976931348623157e308, "1.7976931348623157e+308" },
        { 1e23, "1e+23" },
        { -333333333.33333329, "-333333333.3333333" },
        { 0.1 + 0.2, "0.30000000000000004" },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        AUTO(buffer_free) struct buffer out = { 0 };
        number_write(&out, cases[i].number);
        assert_string_equal(out.text, cases[i].text);
    }
}

static void canonical_vectors_match(void **state)
{
    (void)state;
    require_vectors();
    static const char *const names[] = { "arrays", "french", "structures", "unicode", "values", "weird" };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        AUTO(text_free) char *input_name = text_format("jcs/input/%s.json", names[i]);
        AUTO(text_free) char *output_name = text_format("jcs/output/%s.json", names[i]);
        AUTO(buffer_free) struct buffer input = { 0 };
        AUTO(buffer_free) struct buffer output = { 0 };
        vector_read(input_name, &input);
        vector_read(output_name, &output);
        assert_canonical(input.text, output.text);
    }
}

static void ambiguous_json_is_refused(void **state)
{
    (void)state;
    struct error err;
    assert_refused(json_read(LITERAL("{\"a\":1,\"a\":2}"), 64, &err), &err, ERR_INVALID, "repeated");
    assert_refused(json_read(LITERAL("\"\\u0000\""), 64, &err), &err, ERR_INVALID, "\\u0000");
    assert_refused(json_read(LITERAL("[1\0]"), 64, &err), &err, ERR_INVALID, "NUL");
    assert_refused(json_read(LITERAL("\"\\ud800\""), 64, &err), &err, ERR_INVALID, "malformed");
    assert_refused(json_read(LITERAL("1e999"), 64, &err), &err, ERR_INVALID, "overflow");
    assert_refused(json_read(LITERAL("[\"\\\\\",[[]]]"), 2, &err), &err, ERR_INVALID, "nested more than 2");
    json_auto_t *brackets_in_text = json_read(LITERAL("[\"\\\"[[[\",[]]"), 2, &err);
    assert_ok(brackets_in_text, &err);
    json_auto_t *with_nul = json_of("\"admin\\u0000x\"");
    assert_null(json_text(with_nul));
}

static void base58_keeps_leading_zeros(void **state)
{
    (void)state;
    AUTO(buffer_free) struct buffer text = { 0 };
    base58_encode(&text, LITERAL("\0\0\x28\x7f\xb4\xcd"));
    assert_string_equal(text.text, "11233QC4");

    uint8_t plain[BASE58_MAX_BYTES];
    uint8_t decoded[BASE58_MAX_BYTES];
    size_t len;
    for (size_t size = 0; size <= sizeof plain; size++) {
        for (size_t i = 0; i < size; i++)
            plain[i] = i < size % 3 ? 0 : (uint8_t)(255 - i * size);
        buffer_truncate(&text, 0);
        base58_encode(&text, bytes_of(plain, size));
        assert_true(base58_decode(buffer_view(&text), decoded, size, &len));
        assert_true(bytes_equal(bytes_of(decoded, len), bytes_of(plain, size)));
        assert_true(size == 0 || !base58_decode(buffer_view(&text), decoded, size - 1, &len));
    }
    assert_false(base58_decode(LITERAL("0OIl"), decoded, sizeof decoded, &len));
}

static void decoders_take_one_spelling(void **state)
{
    (void)state;
    AUTO(buffer_free) struct buffer out = { 0 };
    static const char *const bad_base64[] = { "QQ==", "QR", "Q", "Q Q", "+/8", "QQ\xff\xff" };
    for (size_t i = 0; i < COUNT_OF(bad_base64); i++)
        assert_false(base64url_decode(bytes_of_text(bad_base64[i]), &out));
    assert_false(percent_decode(LITERAL("a%00"), &out));
    assert_false(percent_decode(LITERAL("a%4"), &out));
    assert_true(base64url_decode(LITERAL("QQ"), &out));
    assert_true(percent_decode(LITERAL("%253a%2F"), &out));
    assert_string_equal(out.text, "A%3a/");
}

static void times_are_real_instants(void **state)
{
    (void)state;
    struct instant instant;
    struct time_form form;
    assert_true(instant_parse(LITERAL("2024-02-29T01:30:00.25+01:30"), &instant, &form));
    char text[TIME_TEXT_SIZE];
    assert_string_equal(time_format(instant.seconds, text), "2024-02-29T00:00:00Z");
    assert_int_equal(instant.nanoseconds, 250000000);
    assert_int_equal(form.fraction_digits, 2);

    static const char *const bad[] = { "2023-02-29T00:00:00Z",  "2024-01-01T24:00:00Z",
                                       "2024-01-01T00:00:60Z",  "2024-01-01 00:00:00Z",
                                       "2024-01-01T00:00:00.Z", "2024-01-01T00:00:00" };
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(instant_parse(bytes_of_text(bad[i]), &instant, NULL));
}

static void saved_forms_decode_alike(void **state)
{
    (void)state;
    const struct bytes forms[] = {
        LITERAL("\xef\xbb\xbf[\U0001F600"),
        LITERAL("\xff\xfe[\0\x3d\xd8\0\xde"),
        LITERAL("\0[\xd8\x3d\xde\0"),
        LITERAL("\xff\xfe\0\0[\0\0\0\0\xf6\x01\0"),
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        struct error err;
        AUTO(buffer_free) struct buffer storage = { 0 };
        struct bytes text;
        assert_ok(input_decode(forms[i], "it", &storage, &text, &err), &err);
        assert_true(bytes_equal(text, LITERAL("[\U0001F600")));
    }
    AUTO(text_free) char *trimmed = input_trim("\u00a0 did:key:z\u200b\r\n");
    assert_string_equal(trimmed, "did:key:z");
}

static void wrong_files_are_named(void **state)
{
    (void)state;
    struct error err;
    assert_refused(input_read_json(LITERAL(" \n"), "it", 64, &err), &err, ERR_INVALID, "it is empty");
    assert_refused(input_read_json(LITERAL("<html>"), "it", 64, &err), &err, ERR_INVALID, "HTML");
    assert_refused(input_read_json(LITERAL("\n\"Z\xfcrich\""), "it", 64, &err), &err, ERR_INVALID,
                   "0xFC on line 2");
}

static void quoted_text_cannot_break_a_message(void **state)
{
    (void)state;
    struct error err;
    error_set(&err, ERR_INVALID, "bad %s", "a\r\n\x1b[2J\xc2\x9b\xff\u00e9");
    assert_string_equal(err.message, "bad a???[2J??\u00e9");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(canonical_form_differs_from_janssons),
        cmocka_unit_test(numbers_take_the_fewest_digits),
        cmocka_unit_test(canonical_vectors_match),
        cmocka_unit_test(ambiguous_json_is_refused),
        cmocka_unit_test(base58_keeps_leading_zeros),
        cmocka_unit_test(decoders_take_one_spelling),
        cmocka_unit_test(times_are_real_instants),
        cmocka_unit_test(saved_forms_decode_alike),
        cmocka_unit_test(wrong_files_are_named),
        cmocka_unit_test(quoted_text_cannot_break_a_message),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
