/* The address guard, Retry-After and back-off. Nothing is dialled: `curl` and `getent` are scripts of ours.
 */
#include <stdlib.h>
#include <unistd.h>

#include "../support/support.h"
#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "net/http/fetch.h"
#include "net/http/guard.h"
#include "net/http/retry_after.h"
#include "ops/jobs/queue_turn.h"

static void only_public_addresses_pass(void **state)
{
    (void)state;
    static const char *const kinds[][2] = {
        { "unspecified", "0.0.0.0 0.255.255.255 :: ::ffff:0.0.0.0" },
        { "loopback", "127.0.0.1 127.255.255.255 ::1 ::ffff:127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::" },
        { "private", "10.0.0.0 10.255.255.255 172.16.0.0 172.31.255.255 192.168.0.1 fc00:: fdff::1 "
                     "::ffff:a00:1 64:ff9b::192.168.0.1 2002:c0a8:1::1" },
        { "link-local", "169.254.0.0 169.254.255.255 fe80::1 febf::1 ::ffff:169.254.0.1" },
        { "carrier-grade NAT", "100.64.0.0 100.127.255.255" },
        { "cloud-internal", "168.63.129.16" },
        { "multicast", "224.0.0.1 239.255.255.255 ff02::1" },
        { "reserved", "192.0.0.170 192.0.2.1 192.88.99.1 198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 "
                      "240.0.0.0 255.255.255.255 ::127.0.0.1 ::ffff:0:a00:1 64:ff9b:1::1 100::1 2001::1 "
                      "2001:1ff::1 2001:db8::1 3fff::1 fec0::1 4000::1" },
        { "unreadable", "localhost 2130706433 0x7f.1 0177.0.0.1 fe80::1%eth0 1.2.3" },
        { "public", "1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 "
                    "169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 "
                    "198.17.255.255 198.20.0.0 223.255.255.255 2001:200::1 2a00::1 ::ffff:11.0.0.1 "
                    "64:ff9b::11.0.0.1 2002:b00:1::" },
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        AUTO(text_free) char *list = text_copy(kinds[i][1]);
        for (char *rest = list, *address; (address = strsep(&rest, " "));) {
            const char *found = guard_objection(address) ? guard_objection(address) : "public";
            if (!text_equal(found, kinds[i][0]))
                fail_msg("%s is taken for %s", address, found);
        }
    }
}

static void a_url_is_cut_where_every_parser_cuts_it(void **state)
{
    (void)state;
    static const struct {
        const char *url, *authority, *path;
        enum url_scheme scheme;
        bool local;
    } cases[] = {
        { "HTTPS://a.example:8/b?c#d", "a.example:8", "/b?c#d", URL_HTTPS, false },
        { "http://LocalHost:80?a/b", "LocalHost:80", "?a/b", URL_HTTP, true },
        { "http://localhost#@a.example", "localhost", "#@a.example", URL_HTTP, true },
        { "http://localhost:80@a.example/", "localhost:80@a.example", "/", URL_HTTP, false },
        { "http://localhost.a.example", "localhost.a.example", "", URL_HTTP, false },
        { "httpss://localhost", "localhost", "", URL_OTHER_SCHEME, true },
        { "a.example/b", "a.example", "/b", URL_NO_SCHEME, false },
        { "https://", "", "", URL_HTTPS, false },
        { "", "", "", URL_NO_SCHEME, false },
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct url_parts url = url_split(cases[i].url);
        assert_int_equal(url.scheme, cases[i].scheme);
        assert_true(bytes_equal(url.authority, bytes_of_text(cases[i].authority)));
        assert_string_equal(url.path, cases[i].path);
        assert_int_equal(url_is_localhost(url), cases[i].local);
    }
}

static bool allows(const char *list, const char *url)
{
    struct authority authority;
    return url_read_authority(url, &authority) && url_hosts_has(list, &authority);
}

static void a_typed_host_is_trusted_on_its_own_port_alone(void **state)
{
    (void)state;
    static const char *const others[] = { "https://ids.lan:8443/", "http://ids.lan/", "https://a.ids.lan/",
                                          "https://ids.lan@other.example/", "https://ids.lan.example/" };
    assert_true(url_same_authority("https://ids.lan/alice", "HTTPS://IDS.lan.:443/files?a"));
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(url_same_authority("https://ids.lan/alice", others[i]));
}

static void an_allowed_host_is_matched_whole(void **state)
{
    (void)state;
    const char *list = " Watcher.LAN, localhost:8080\t[fd00:0::5] 10.0.0.5:443,";
    static const char *const allowed[] = { "https://watcher.lan", "HTTPS://WATCHER.lan.:8443/a?b",
                                           "http://localhost:8080/", "https://[FD00::5]:1#",
                                           "https://10.0.0.5/" };
    static const char *const others[] = {
        "https://a.watcher.lan",
        "https://watcher.lan.example",
        "https://watcher.lan@other.example",
        "https://watcher.lan:1@other.example",
        "https://watcher.lan\\@other.example",
        "https://other.example#@watcher.lan",
        "https://watcher.lan%2eexample",
        "https:///watcher.lan",
        "https://watcher.lan:65979",
        "ftp://watcher.lan",
        "http://localhost",
        "http://localhost:8081",
        "https://10.0.0.5:444",
        "https://[fd00::5%25eth0]",
        "https://",
    };
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        assert_true(allows(list, allowed[i]));
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(allows(list, others[i]));
    assert_false(allows("", allowed[0]) || allows(NULL, allowed[0]));
    assert_true(allows("*", allowed[0]));

    struct error err;
    static const char *const mistaken[] = {
        "https://a.lan", "10.0.0.0/8", "*.lan", "fd00::5", "a.lan:0", "-x"
    };
    assert_true(url_hosts_check(list, &err));
    for (size_t i = 0; i < COUNT_OF(mistaken); i++)
        assert_false(url_hosts_check(mistaken[i], &err));
}

static void retry_after_is_read_in_every_form(void **state)
{
    (void)state;
    const int64_t now = 784111777 - 90;
    assert_int_equal(retry_after_seconds("120", NULL, now), 120);
    assert_int_equal(retry_after_seconds("Sun, 06 Nov 1994 08:49:37 GMT", NULL, now), 90);
    assert_int_equal(retry_after_seconds("Sunday, 06-Nov-94 08:49:37 GMT", NULL, now), 90);
    assert_int_equal(retry_after_seconds("Sun Nov  6 08:49:37 1994", "soon", now), 90);
    assert_int_equal(retry_after_seconds("Sun, 06 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:30 GMT", 0),
                     7);
    assert_int_equal(retry_after_seconds("99999999999999999999999", NULL, now), 86400);
    static const char *const none[] = { NULL, "", "-5", "1.5", "soon", "Sun, 06 Nov 1993 08:49:37 GMT" };
    for (size_t i = 0; i < COUNT_OF(none); i++)
        assert_int_equal(retry_after_seconds(none[i], NULL, now), 0);
}

static void back_off_doubles_up_to_an_hour_and_varies(void **state)
{
    (void)state;
    bool varies = false;
    for (int i = 0; i < 100; i++) {
        assert_in_range(queue_back_off(1), 10, 20);
        assert_in_range(queue_back_off(4), 80, 160);
        int64_t longest = queue_back_off(INT64_MAX);
        assert_in_range(longest, 1800, 3600);
        varies |= longest != queue_back_off(INT64_MAX);
    }
    assert_true(varies);
}

/* It answers with its arguments and options, and finds no connection at 11.0.0.1. */
#define CURL_SCRIPT                                                      \
    "#!/bin/sh\ncase \"$*\" in *11.0.0.1*) exit 7;; esac\necho \"$*\"\n" \
    "while read -r line; do echo \"$line\"; done\necho 'HTTP/1.1 200 OK' >&3\n"
#define GETENT_SCRIPT \
    "#!/bin/sh\nfor each in $ADDRESSES; do echo \"$each  STREAM $2\"; echo \"$each  DGRAM\"; done\n"

static char programs[] = "/tmp/didpress-programs-XXXXXX";

static int install_programs(void **state)
{
    (void)state;
    struct error err;
    return !(mkdtemp(programs) && chdir(programs) == 0 && setenv("PATH", programs, 1) == 0 &&
             file_replace("curl", bytes_of_text(CURL_SCRIPT), 0700, &err) &&
             file_replace("getent", bytes_of_text(GETENT_SCRIPT), 0700, &err));
}

static int remove_programs(void **state)
{
    (void)state;
    return unlink("curl") || unlink("getent") || chdir("/") || rmdir(programs);
}

/* What curl was given, or the error. */
static char *outcome_of(struct fetch_policy policy, const char *addresses)
{
    struct error err;
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    struct fetch_request request = { .url = "https://peer.invalid/log", .max_bytes = 4096 };
    setenv("ADDRESSES", addresses, 1);
    return text_copy(fetch(&policy, &request, &reply, &err) ? reply.body.text : err.message);
}

static void expect(struct fetch_policy policy, const char *addresses, const char *part)
{
    AUTO(text_free) char *outcome = outcome_of(policy, addresses);
    if (!strstr(outcome, part))
        fail_msg("\"%s\" is not in: %s", part, outcome);
}

static void the_curl_program_is_held_to_an_address_that_was_judged(void **state)
{
    (void)state;
    struct fetch_policy policy = { .guarded = true };
    expect(policy, "127.0.0.1 ::1", "the loopback address ::1; if that is meant, add peer.invalid to");
    expect(policy, "", "not found in DNS");
    expect(policy, "10.0.0.1 11.0.0.2", "--connect-to ::11.0.0.2:\n");
    expect(policy, "11.0.0.2", "noproxy = \"*\"");
    expect(policy, "11.0.0.1 10.0.0.1 2a00::1", "--connect-to ::[2a00::1]:\n");
    expect(policy, "11.0.0.1 10.0.0.1", "no connection could be made");
    policy.doh_url = "https://dns.invalid/";
    expect(policy, "11.0.0.2", "cannot check an address that comes by DNS over HTTPS");
    policy.allowed_hosts = "peer.invalid";
    expect(policy, "127.0.0.1", "-q --doh-url https://localhost/ --config -\n");
    expect(policy, "127.0.0.1", "doh-url = \"https://dns.invalid/\"");
    policy.doh_url = NULL;
    expect(policy, "127.0.0.1", "-q --config -\n");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_public_addresses_pass),
        cmocka_unit_test(a_url_is_cut_where_every_parser_cuts_it),
        cmocka_unit_test(a_typed_host_is_trusted_on_its_own_port_alone),
        cmocka_unit_test(an_allowed_host_is_matched_whole),
        cmocka_unit_test(retry_after_is_read_in_every_form),
        cmocka_unit_test(back_off_doubles_up_to_an_hour_and_varies),
        cmocka_unit_test_setup_teardown(the_curl_program_is_held_to_an_address_that_was_judged,
                                        install_programs, remove_programs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
