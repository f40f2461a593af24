/* The lines that nginx and Apache write, and which of them are resolves. */
#include "../support/support.h"

#include "ops/stats/access_log.h"

#define TIME "[23/Jan/2025:04:12:36 +0000]"
#define SECONDS 1737605556
#define REQUEST(request, status) "- - - " TIME " \"" request "\" " status " 12"

static void assert_line(const char *line, const char *wanted_path)
{
    AUTO(buffer_free) struct buffer path = { 0 };
    int64_t time = 0;
    if (access_log_parse(bytes_of_text(line), &time, &path) != (wanted_path != NULL))
        fail_msg("wrong verdict on %s", line);
    if (wanted_path) {
        assert_string_equal(path.text, wanted_path);
        assert_int_equal(time, SECONDS);
    }
}

static void reads_each_format(void **state)
{
    (void)state;
    assert_line(REQUEST("GET /a/did.jsonl HTTP/1.1", "200") " 70.1.1", "a/did.jsonl");
    assert_line("192.0.2.1 - - " TIME " \"GET /a HTTP/1.0\" 304 -\r", "a");
    assert_line("2001:db8::1 - ann " TIME " \"GET /a HTTP/2.0\" 206 5 \"-\" \"curl/8 \\\"x\\\"\"", "a");
    assert_line("example.org:443 192.0.2.1 - - " TIME " \"GET /a HTTP/1.1\" 200 5 \"-\" \"-\"", "a");
    assert_line("192.0.2.1 - a\\\"b [01/Jan/1999 " TIME " \"GET /a HTTP/1.1\" 200 5", "a");
}

static void applies_the_time_zone(void **state)
{
    (void)state;
    assert_line("- - - [23/Jan/2025:09:42:36 +0530] \"GET /a HTTP/1.1\" 200 1", "a");
    assert_line("- - - [22/Jan/2025:20:12:36 -0800] \"GET /a HTTP/1.1\" 200 1", "a");
}

static void reads_the_path_as_the_server_did(void **state)
{
    (void)state;
    assert_line(REQUEST("GET /a/did.jsonl?versionId=1/../x HTTP/1.1", "200"), "a/did.jsonl");
    assert_line(REQUEST("GET //b/../%61/./did%2Ejsonl HTTP/1.1", "200"), "a/did.jsonl");
    assert_line(REQUEST("GET HTTP://example.org:80/a/b HTTP/1.1", "200"), "a/b");
    assert_line(REQUEST("GET /%2561 HTTP/1.1", "200"), "%61");
    assert_line(REQUEST("GET / HTTP/1.1", "200"), "");
}

static void passes_over_what_is_no_resolve(void **state)
{
    (void)state;
    static const char *const lines[] = {
        "",
        "\"",
        "\\",
        REQUEST("HEAD /a HTTP/1.1", "200"),
        REQUEST("OPTIONS /a HTTP/1.1", "204"),
        REQUEST("GET /a HTTP/1.1", "404"),
        REQUEST("GET /a HTTP/1.1", "2000"),
        REQUEST("GET /a\\\" 200 1 HTTP/1.1", "400"),
        REQUEST("GET /../a HTTP/1.1", "200"),
        REQUEST("GET /a%00 HTTP/1.1", "200"),
        REQUEST("GET a HTTP/1.1", "200"),
        REQUEST("-", "200"),
        "- - - " TIME " \"GET /a HTTP/1.1",
        "- - - [31/Feb/2025:04:12:36 +0000] \"GET /a HTTP/1.1\" 200 1",
        "- - - [23/Foo/2025:04:12:36 +0000] \"GET /a HTTP/1.1\" 200 1",
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_line(lines[i], NULL);
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_each_format),
        cmocka_unit_test(applies_the_time_zone),
        cmocka_unit_test(reads_the_path_as_the_server_did),
        cmocka_unit_test(passes_over_what_is_no_resolve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
