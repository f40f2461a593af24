/* DIDs and URLs as places (checks 12 and 26). */
#include "../support/forge.h"

#include "methods/location.h"

#define LABEL_63 "abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyzabcdefghijk"

/* With no `url`, `outcome` holds words of the refusal; otherwise it is the DID's suffix. */
struct place {
    const char *given;
    const char *url;
    const char *outcome;
    const char *warning;
};

#define REFUSED(given, words)    \
    {                            \
        given, NULL, words, NULL \
    }

static const struct place dids[] = {
    { "did:web:Example.COM", "https://example.com", .outcome = "example.com" },
    { "did:webvh:Qm1:example.com%3a08443:Ids:a_b.c", "https://example.com:8443/Ids/a_b.c",
      .outcome = "example.com%3A8443:Ids:a_b.c" },
    { "did:web:example.com:8443", "https://example.com/8443", .outcome = "example.com:8443" },
    { "did:web:localhost%3A1", "http://localhost:1", .outcome = "localhost%3A1" },
    { "did:web:localhost.example.com", "https://localhost.example.com", .outcome = "localhost.example.com" },
    { "did:web:fa%C3%9F.de", "https://xn--fa-hia.de", .outcome = "xn--fa-hia.de" },
    { "did:web:XN--fa-hia.de:%c3%bc:%61%7e%3a%252F", "https://xn--fa-hia.de/%C3%BC/a~%3A%252F",
      .outcome = "xn--fa-hia.de:%C3%BC:a%7E%3A%252F" },
    { "did:web:" LABEL_63 ".org", "https://" LABEL_63 ".org", .outcome = LABEL_63 ".org" },
    REFUSED("did:key:z6Mk", "not a did:webvh or did:web"),
    REFUSED("did:webvh:example.com:alice", "did:webvh:SCID:host"),
    REFUSED("did:web:", "host is missing"),
    REFUSED("did:web:example", "not a full domain name"),
    REFUSED("did:web:example.com.", "each label"),
    REFUSED("did:web:x" LABEL_63 ".org", "each label"),
    REFUSED("did:web:" LABEL_63 "." LABEL_63 "." LABEL_63 "." LABEL_63, "longer than 253"),
    REFUSED("did:web:a_b.org", "only letters"),
    REFUSED("did:web:user%40example.com", "only letters"),
    REFUSED("did:web:example%252Ecom", "only letters"),
    REFUSED("did:web:%FF.com", "international"),
    REFUSED("did:web:127.1", "IP address"),
    REFUSED("did:web:2130706433", "IP address"),
    REFUSED("did:web:127.0.0.0X1", "IP address"),
    REFUSED("did:web:127%2E0%2E0%2E%EF%BC%91", "IP address"),
    REFUSED("did:web:%5B%3A%3A1%5D", "IP address"),
    REFUSED("did:web:example.com%3A0", "from 1 to 65535"),
    REFUSED("did:web:example.com%3A65536", "from 1 to 65535"),
    REFUSED("did:web:example.com%3A000080", "from 1 to 65535"),
    REFUSED("did:web:example.com%3A", "from 1 to 65535"),
    REFUSED("did:web:example.com/a", "bare DID"),
    REFUSED("did:web:example.com:\u00fc", "%XX"),
    REFUSED("did:web:example.com:a:", "empty segment"),
    REFUSED("did:web:example.com:.", "may not be"),
    REFUSED("did:web:example.com:a%2Fb", "slash"),
    REFUSED("did:web:example.com:a%5Cb", "slash"),
    REFUSED("did:web:example.com:a%00", "NUL"),
    REFUSED("did:web:example.com:a%2", "escape"),
    REFUSED("did:web:example.com:%FF", "UTF-8"),
    REFUSED("did:web:example.com:%20a", "white space"),
    REFUSED("did:web:example.com:a%C2%A0", "white space"),
};

static const struct place urls[] = {
    { " HTTPS://Example.org.:443/ids//\n", "https://example.org/ids", .outcome = "example.org:ids" },
    { "example.org:8443", "https://example.org:8443", .outcome = "example.org%3A8443" },
    { "https://B\u00dccher.example/", "https://xn--bcher-kva.example", .outcome = "xn--bcher-kva.example" },
    { "http://localhost:8080", "http://localhost:8080", .outcome = "localhost%3A8080" },
    { "http://example.org:80", "https://example.org", "example.org", "HTTPS only" },
    REFUSED("", "host is missing"),
    REFUSED("ftp://example.org", "must begin with https://"),
    REFUSED("did:web:example.org", "is a DID"),
    REFUSED("http://127.0.0.1:8080", "IP address"),
    REFUSED("https://[::1]:8080", "IP address"),
    REFUSED("https://me@example.org", "user name"),
    REFUSED("https://example.org/?a", "'?'"),
    REFUSED("https://example.org/a/../b", "may not be"),
};

static void is_placed(const struct place *place, bool read, const struct location *location,
                      struct error *err)
{
    if (!place->url) {
        assert_refused(read, err, ERR_INVALID, place->outcome);
        return;
    }
    assert_ok(read, err);
    AUTO(text_free) char *url = location_url(location);
    AUTO(text_free) char *suffix = location_did_suffix(location);
    assert_string_equal(url, place->url);
    assert_string_equal(suffix, place->outcome);
}

static void did_is_placed(void **row)
{
    const struct place *place = *row;
    AUTO(location_free) struct location location = { 0 };
    struct error err;
    is_placed(place, location_of_did(place->given, &location, &err), &location, &err);
}

static void url_is_placed(void **row)
{
    const struct place *place = *row;
    AUTO(location_free) struct location location = { 0 };
    json_auto_t *warnings = json_array();
    struct error err;
    is_placed(place, location_of_url(place->given, &location, warnings, &err), &location, &err);
    assert_warned(warnings, place->warning);
}

static void places_nest_by_whole_segments(void **unused)
{
    (void)unused;
    const struct location root = { "example.org", 0, "" };
    const struct location site = { "example.org", 443, "ids" };
    AUTO(location_free) struct location alice = { 0 };
    location_join(&site, "people/alice", &alice);
    assert_string_equal(location_within(&site, &alice), "people/alice");
    assert_string_equal(location_within(&root, &alice), "ids/people/alice");
    assert_null(location_within(&alice, &site));
    assert_null(location_within(&site, &(struct location){ "example.org", 0, "ids2" }));
    assert_true(location_equal(&site, &(struct location){ "example.org", 0, "ids" }));
    assert_false(location_equal(&site, &(struct location){ "example.org", 0, "IDS" }));
    assert_false(location_equal(&site, &(struct location){ "example.org", 8443, "ids" }));
    assert_false(location_equal(&site, &(struct location){ "example.com", 0, "ids" }));
    assert_false(location_equal(&site, &alice));

    AUTO(text_free) char *at_root = location_file_url(&root, "did.jsonl");
    AUTO(text_free) char *at_path =
        location_file_url(&(struct location){ "example.org", 0, "ids" }, "did.jsonl");
    assert_string_equal(at_root, "https://example.org/.well-known/did.jsonl");
    assert_string_equal(at_path, "https://example.org/ids/did.jsonl");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = { cmocka_unit_test(places_nest_by_whole_segments) };
    return run_table(dids, did_is_placed) + run_table(urls, url_is_placed) +
               cmocka_run_group_tests(tests, NULL, NULL) >
           0;
}
