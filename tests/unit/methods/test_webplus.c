/* What did:webplus rests on. Its rules are tested through the web server, in
 * tests/e2e/hosting/webplus-rules.test.js.
 */
#include <ctype.h>

#include "../support/support.h"
#include "base/encoding.h"
#include "base/limits.h"
#include "crypto/blake3.h"
#include "methods/webplus/hash.h"

static void assert_blake3(size_t len, const char *expected)
{
    AUTO(buffer_free) struct buffer input = { 0 };
    AUTO(buffer_free) struct buffer hex = { 0 };
    uint8_t digest[BLAKE3_SIZE];
    for (size_t i = 0; i < len; i++)
        buffer_add_char(&input, (char)(i % 251));
    blake3(buffer_view(&input), digest);
    hex_encode(&hex, bytes_of(digest, sizeof digest));
    assert_memory_equal(hex.text, expected, hex.len);
}

static void blake3_gives_the_published_vectors(void **state)
{
    (void)state;
    require_vectors();
    struct error err;
    AUTO(buffer_free) struct buffer text = { 0 };
    vector_read("blake3/test_vectors.json", &text);
    json_auto_t *vectors = json_read(buffer_view(&text), DEFAULT_JSON_DEPTH, &err);
    const json_t *cases = json_object_get(vectors, "cases");
    assert_int_equal(json_array_size(cases), 35);
    for (size_t i = 0; i < json_array_size(cases); i++)
        assert_blake3((size_t)json_member_integer(json_array_get(cases, i), "input_len"),
                      json_member_text(json_array_get(cases, i), "hash"));
}

static void assert_recognised(struct webplus_hasher hasher, enum webplus_format format)
{
    for (uint32_t input = 0; input < 200; input++) {
        char hash[WEBPLUS_HASH_SIZE];
        struct webplus_hasher found;
        struct bytes text =
            bytes_of_text(input ? webplus_hash_of(hasher, bytes_of(&input, sizeof input), hash)
                                : webplus_hash_placeholder(hasher, hash));
        assert_int_equal(webplus_hash_parse(text, &found), format);
        assert_int_equal(found.digest, hasher.digest);
        assert_string_equal(found.prefix, hasher.prefix);
        assert_int_equal(webplus_hash_parse(bytes_of(hash, text.len - 1), NULL), WEBPLUS_NONE);
        for (char *at = hash; *at; at++)
            *at = (char)(isupper(*at) ? tolower(*at) : toupper(*at));
        assert_true(webplus_hash_lookalike(text));
    }
}

static void every_hash_is_read_back_and_keeps_its_name_in_any_case(void **state)
{
    (void)state;
    for (enum digest digest = 0; digest < DIGEST_COUNT; digest++) {
        assert_recognised((struct webplus_hasher){ digest, "u" }, WEBPLUS_CURRENT);
        assert_recognised((struct webplus_hasher){ digest, "z" }, WEBPLUS_CURRENT);
    }
    assert_recognised((struct webplus_hasher){ DIGEST_BLAKE3, "E" }, WEBPLUS_DRAFT);
    assert_recognised((struct webplus_hasher){ DIGEST_SHA256, "I" }, WEBPLUS_DRAFT);
    assert_recognised((struct webplus_hasher){ DIGEST_SHA512, "0G" }, WEBPLUS_DRAFT);
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blake3_gives_the_published_vectors),
        cmocka_unit_test(every_hash_is_read_back_and_keeps_its_name_in_any_case),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
