/* The parts of HTTP that need no site: targets, bodies and headers. */
#include "../support/support.h"

#include "http/gateway.h"
#include "http/target.h"

static void assert_argument(const char *raw, const char *site_path, const char *pattern, const char *expected)
{
    AUTO(target_free) struct target target = { 0 };
    struct error err;
    json_auto_t *arguments = json_object();
    assert_ok(target_parse(bytes_of_text(raw), site_path, &target, &err), &err);
    assert_int_equal(target_match(&target, pattern, arguments), expected != NULL);
    if (expected)
        assert_string_equal(json_member_text(arguments, "x"), expected);
}

static void targets_are_split_and_then_decoded_once(void **state)
{
    (void)state;
    assert_argument("/api/acl/did%3Aweb%3Aa%253A8443", "", "/api/acl/{x}", "did:web:a%3A8443");
    assert_argument("/api/dids/a/b/?x=1", "", "/api/dids/{x+}", "a/b");
    assert_argument("/api/dids/a%2Fb", "", "/api/dids/{x+}", "a/b");
    assert_argument("/api/dids/.well-known", "", "/api/dids/{x+}", ".well-known");
    assert_argument("/my%20ids/v1/api/dids/a+b", "my ids/v1", "/api/dids/{x+}", "a+b");
    assert_argument("https://example.org/api/dids/a", "", "/api/dids/{x+}", "a");
    assert_argument("//api/dids/a", "", "/api/dids/{x+}", "a");
    assert_argument("/api%2Fdids/a", "", "/api/dids/{x+}", NULL);
    assert_argument("/api/dids/", "", "/api/dids/{x+}", NULL);
    assert_argument("/api/acl/a/b", "", "/api/acl/{x}", NULL);
}

static void bad_targets_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "/api/dids/%", "escape" },       { "/api/dids/a%00", "NUL" },
        { "/api/dids/%FF", "UTF-8" },      { "/api/dids//", "empty" },
        { "/api/dids/%2F", "empty" },      { "/api/dids/../acl", "empty" },
        { "/api/dids/a%2F%2E.", "empty" }, { "/api?a=1&a=2", "two values" },
        { "/api?a=%zz", "escape" },        { "*", "slash" },
    };
    AUTO(target_free) struct target target = { 0 };
    struct error err;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(target_parse(bytes_of_text(cases[i][0]), "", &target, &err), &err, ERR_INVALID,
                       cases[i][1]);
    assert_refused(target_parse(bytes_of_text("/idsx/api"), "ids", &target, &err), &err, ERR_NOT_FOUND,
                   "/ids/");
    AUTO(text_free) char *long_target = text_format("/%*s", MAX_TARGET_BYTES, "a");
    assert_refused(target_parse(bytes_of_text(long_target), "", &target, &err), &err, ERR_INVALID, "longer");
}

static void queries_are_read_by_type(void **state)
{
    (void)state;
    AUTO(target_free) struct target target = { 0 };
    struct error err;
    assert_ok(
        target_parse(bytes_of_text("/?a=x+y%2B=&limit=7&&offset=-1&owner=&pending=true"), "", &target, &err),
        &err);
    assert_string_equal(target_query(&target, "a"), "x y+=");
    assert_null(target_query(&target, "owner"));
    int64_t count = 0;
    bool flag = false;
    assert_ok(target_query_count(&target, "limit", &count, &err), &err);
    assert_int_equal(count, 7);
    assert_refused(target_query_count(&target, "offset", &count, &err), &err, ERR_INVALID, "offset");
    assert_ok(target_query_flag(&target, "pending", &flag, &err), &err);
    assert_true(flag);
}

static ssize_t read_a_byte(void *streams, char *into, size_t size)
{
    (void)size;
    const char **next = streams;
    if (!**next)
        return 0;
    *into = *(*next)++;
    return 1;
}

static bool read_with(char *variable, const char **input, int64_t limit, struct error *err)
{
    char *variables[] = { variable, NULL };
    struct gateway gateway = { .variables = variables, .streams = input, .read = read_a_byte };
    AUTO(buffer_free) struct buffer body = { 0 };
    return gateway_read_body(&gateway, limit, &body, err);
}

static void bodies_are_whole_and_within_the_limit(void **state)
{
    (void)state;
    struct error err;
    const char *input = "0123456789";
    assert_refused(read_with("CONTENT_LENGTH=5", &input, 4, &err), &err, ERR_TOO_LARGE, "limit is 4");
    assert_refused(read_with("CONTENT_LENGTH=-1", &input, 4, &err), &err, ERR_INVALID, "Content-Length");
    assert_ok(read_with("CONTENT_LENGTH=", &input, 4, &err), &err);
    assert_string_equal(input, "0123456789");
    assert_ok(read_with("CONTENT_LENGTH=4", &input, 4, &err), &err);
    assert_string_equal(input, "456789");
    assert_refused(read_with("HTTP_TRANSFER_ENCODING=chunked", &input, 2, &err), &err, ERR_TOO_LARGE,
                   "limit");
    assert_refused(read_with("CONTENT_LENGTH=4", &input, 4, &err), &err, ERR_INVALID, "after 3 of 4");
}

static void headers_stay_ascii_and_small(void **state)
{
    (void)state;
    AUTO(response_free) struct response response = { .status = 204 };
    response_header(&response, "Name", "%s", "a\r\nSet-Cookie: \xC3\xA9");
    assert_string_equal(response.headers.text, "Name: a%0D%0ASet-Cookie: %C3%A9\r\n");

    json_auto_t *warnings = json_array();
    for (int i = 0; i < 20; i++)
        warning_add(warnings, "%600d", i);
    response_warnings(&response, warnings);
    AUTO(buffer_free) struct buffer head = { 0 };
    response_write_head(&response, &head);
    assert_in_range(head.len, 2000, 3500);
    assert_non_null(strstr(head.text, "Didpress-Warning: and 16 more\r\n"));
    assert_null(strstr(head.text, "Content-Length"));
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(targets_are_split_and_then_decoded_once),
        cmocka_unit_test(bad_targets_are_refused),
        cmocka_unit_test(queries_are_read_by_type),
        cmocka_unit_test(bodies_are_whole_and_within_the_limit),
        cmocka_unit_test(headers_stay_ascii_and_small),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
