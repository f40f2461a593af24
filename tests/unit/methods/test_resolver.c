/* Resolving DID URLs, with files that the test supplies in place of a network. */
#include "../support/forge.h"

#include "methods/dereference.h"
#include "methods/resolver/resolve.h"

#define LOG_URL "https://example.com/.well-known/did.jsonl"

/* What follows three good entries, dated 00:01, 00:02 and 00:03. The next is dated 00:04. */
enum ending {
    CLEAN,
    FORGED,
    CUT_OFF,
    MANGLED,
    UNAPPROVED,
    APPROVED,
    DEACTIVATED,
    MOVED,
};

static const struct asking {
    const char *name;
    enum ending ending;
    const char *url;
    int version; /* that is described, or 0 */
    enum problem problem;
    const char *words; /* in the problem, or else the whole of the URL that is fetched */
} askings[] = {
    { "the newest", CLEAN, "$DID", .version = 3 },
    { "stray spaces", CLEAN, " $DID\u00a0", .version = 3 },
    { "the host in capitals", CLEAN, "did:webvh:$SCID:EXAMPLE.com", .version = 3 },
    { "a number", CLEAN, "$DID?versionNumber=2", .version = 2 },
    { "the very time", CLEAN, "$DID?versionTime=2025-01-01T00:02:00Z", .version = 2 },
    { "just before it", CLEAN, "$DID?versionTime=2025-01-01T00:01:59.9Z", .version = 1 },
    { "an offset", CLEAN, "$DID?versionTime=2025-01-01T02:02:30+02:00", .version = 2 },
    { "long after", CLEAN, "$DID?versionTime=2999-01-01T00:00:00Z", .version = 3 },
    { "before it was made", CLEAN, "$DID?versionTime=2025-01-01T00:00:59Z", 0, PROBLEM_NOT_FOUND,
      "not exist" },
    { "version 0", CLEAN, "$DID?versionNumber=0", 0, PROBLEM_NOT_FOUND, "from 1 to 3" },
    { "version 4", CLEAN, "$DID?versionNumber=4", 0, PROBLEM_NOT_FOUND, "from 1 to 3" },
    { "another hash", CLEAN, "$DID?versionId=2-" FORGE_OTHER_HASH, 0, PROBLEM_NOT_FOUND, "no version" },
    { "a number for an id", CLEAN, "$DID?versionId=2", 0, PROBLEM_NOT_FOUND, "use versionNumber" },
    { "parameters at odds", CLEAN, "$DID?versionNumber=1&versionTime=2025-01-01T00:02:00Z", 0,
      PROBLEM_NOT_FOUND, "only one" },
    { "a misspelt parameter", CLEAN, "$DID?versionid=1", 0, PROBLEM_INVALID_DID_URL, "spelt versionId" },
    { "an unknown parameter", CLEAN, "$DID?version=1", 0, PROBLEM_INVALID_DID_URL, "not one of" },
    { "a repeat", CLEAN, "$DID?versionNumber=1&versionNumber=2", 0, PROBLEM_INVALID_DID_URL, "two values" },
    { "an empty value", CLEAN, "$DID?versionId=", 0, PROBLEM_INVALID_DID_URL, "no value" },
    { "a bare date", CLEAN, "$DID?versionTime=2025-01-01", 0, PROBLEM_INVALID_DID_URL, "a zone" },
    { "another SCID", CLEAN, "did:webvh:" FORGE_OTHER_HASH ":example.com", 0, PROBLEM_INVALID_DID,
      "that of" },
    { "an address", CLEAN, "did:webvh:$SCID:127.0.0.1", 0, PROBLEM_INVALID_DID, "IP address" },
    { "a web address", CLEAN, "https://example.com/a", 0, PROBLEM_INVALID_DID, "is not a DID" },
    { "another method", CLEAN, "did:example:1", 0, PROBLEM_METHOD_NOT_SUPPORTED, "did:key" },
    { "a version of a key", CLEAN, "$W0?versionNumber=1", 0, PROBLEM_NOT_FOUND, "no versions" },

    { "forged: the newest", FORGED, "$DID", 0, PROBLEM_INVALID_DID, "versionNumber=3" },
    { "forged: that one", FORGED, "$DID?versionNumber=4", 0, PROBLEM_INVALID_DID, "entry 4" },
    { "forged: before it", FORGED, "$DID?versionNumber=3", .version = 3 },
    { "forged: before its time", FORGED, "$DID?versionTime=2025-01-01T00:03:59Z", .version = 3 },
    { "forged: at its time", FORGED, "$DID?versionTime=2025-01-01T00:04:00Z", 0, PROBLEM_INVALID_DID,
      "entry 4" },
    { "cut off: the newest", CUT_OFF, "$DID", 0, PROBLEM_INVALID_DID, "stops short" },
    { "cut off: before it", CUT_OFF, "$DID?versionNumber=3", .version = 3 },
    { "cut off: no telling", CUT_OFF, "$DID?versionTime=2025-01-01T00:03:01Z", 0, PROBLEM_INVALID_DID,
      "short" },
    { "mangled: the newest", MANGLED, "$DID", 0, PROBLEM_INVALID_DID, "code page" },
    { "mangled: before it", MANGLED, "$DID?versionNumber=3", .version = 3 },
    { "unapproved: the newest", UNAPPROVED, "$DID", 0, PROBLEM_INVALID_DID, "witness approvals" },
    { "unapproved: before it", UNAPPROVED, "$DID?versionNumber=3", .version = 3 },
    { "approved", APPROVED, "$DID", .version = 4 },
    { "deactivated", DEACTIVATED, "$DID", 4, PROBLEM_DEACTIVATED, "deactivated" },
    { "deactivated: its files", DEACTIVATED, "$DID/a.txt", 4, PROBLEM_DEACTIVATED, "deactivated" },
    { "deactivated: before it", DEACTIVATED, "$DID?versionNumber=3", .version = 3 },
    { "moved: the former DID", MOVED, "$DID", .version = 4 },

    { "whois", CLEAN, "$DID/whois", 3, .words = "https://example.com/whois.vp" },
    { "a path", CLEAN, "$DID/a/b%20c.txt", 3, .words = "https://example.com/a/b%20c.txt" },
    { "its own #files", CLEAN, "$DID/a.txt?versionNumber=2", 2, .words = "https://files.example/x/a.txt" },
    { "a relativeRef", CLEAN, "$DID?service=files&relativeRef=%2Fa.txt", 3,
      .words = "https://example.com/a.txt" },
    { "no such service", CLEAN, "$DID?service=x&relativeRef=a", 0, PROBLEM_NOT_FOUND, "no service" },
    { "plain HTTP", CLEAN, "$DID?service=plain&relativeRef=a", 0, PROBLEM_INVALID_DID, "not an https" },
    { "no such fragment", CLEAN, "$DID#x", 0, PROBLEM_NOT_FOUND, "#x" },
    { "a way out", CLEAN, "$DID/a/../../b", 0, PROBLEM_INVALID_DID_URL, "lead out" },
};

struct host {
    struct forge forge;
    struct buffer witness;
};

static void host_free(struct host *host)
{
    forge_free(&host->forge);
    buffer_free(&host->witness);
}

static void host_fill(struct host *host, enum ending ending)
{
    struct forge *forge = &host->forge;
    forge_add(forge, (struct draft){ .parameters = "{'portable':true,'ttl':60}" });
    forge_add(forge,
              (struct draft){
                  .state = "{'service':[{'id':'$DID#files','serviceEndpoint':'https://files.example/x'}]}" });
    forge_add(
        forge,
        (struct draft){
            .state = "{'service':[{'id':'#plain','serviceEndpoint':'http://localhost:1@a.example'}]}" });
    if (ending == FORGED)
        forge_add(forge, (struct draft){ .signer = 1 });
    if (ending == CUT_OFF || ending == MANGLED)
        buffer_add_text(&forge->text, ending == CUT_OFF ? "{\"versionId\":\"4-" : "{\"a\":\"\xe9\"}\n");
    if (ending == UNAPPROVED || ending == APPROVED)
        forge_add(forge,
                  (struct draft){ .parameters = "{'witness':{'threshold':1,'witnesses':[{'id':'$W1'}]}}" });
    if (ending == APPROVED)
        forge_witness_file(forge, "1@4", &host->witness);
    if (ending == DEACTIVATED)
        forge_add(forge, (struct draft){ .parameters = "{'deactivated':true}" });
    if (ending == MOVED)
        forge_add(forge,
                  (struct draft){ .state = "{'id':'did:webvh:$SCID:example.org','alsoKnownAs':['$DID']}" });
}

static bool serve(void *context, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    const struct host *host = context;
    if (wanted->kind == WANTED_WITNESS && host->witness.len == 0) {
        error_set(err, ERR_NOT_FOUND, "there is no witness file");
        return false;
    }
    if (wanted->kind == WANTED_LOG)
        assert_string_equal(wanted->url, LOG_URL);
    buffer_add(&resource->content, wanted->kind == WANTED_LOG       ? buffer_view(&host->forge.text)
                                   : wanted->kind == WANTED_WITNESS ? buffer_view(&host->witness)
                                                                    : bytes_of_text(wanted->url));
    return true;
}

static void ask(struct host *host, const char *pattern, struct resolution *resolution)
{
    struct resolver resolver = {
        .limits = DEFAULT_LIMITS, .latest = { .seconds = FORGE_NOW }, .fetch = serve, .context = host
    };
    AUTO(text_free) char *url = forge_text(&host->forge, pattern);
    bool resolved = resolver_resolve(&resolver, url, NULL, resolution);
    assert_int_equal(resolved, resolution->problem == PROBLEM_NONE);
}

static void test_asking(void **state)
{
    const struct asking *row = *state;
    AUTO(host_free) struct host host = { 0 };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    host_fill(&host, row->ending);
    ask(&host, row->url, &resolution);
    if (resolution.problem != row->problem || (row->problem && !strstr(resolution.error.message, row->words)))
        fail_msg("problem %d: %s", resolution.problem, resolution.error.message);
    if (!row->problem && row->words)
        assert_string_equal(buffer_view(&resolution.resource.content).text, row->words);

    json_auto_t *result = resolution_result(&resolution);
    const json_t *metadata = json_object_get(result, "didDocumentMetadata");
    assert_int_equal(json_is_null(json_object_get(result, "didDocument")), row->problem != PROBLEM_NONE);
    if (row->version == 0) {
        assert_int_equal(json_object_size(metadata), 0);
        return;
    }
    assert_string_equal(json_member_text(metadata, "versionId"), forge_version_id(&host.forge, row->version));
    assert_int_equal(json_is_true(json_object_get(metadata, "deactivated")), row->ending == DEACTIVATED);
}

static void test_metadata_is_of_the_last_valid_entry(void **state)
{
    (void)state;
    static const struct {
        enum ending ending;
        const char *updated;
        const char *witness;
    } rows[] = {
        { APPROVED, "00:04", "{'threshold':'1','witnesses':[{'id':'$W1'}]}" },
        { UNAPPROVED, "00:03", "{}" },
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        AUTO(host_free) struct host host = { 0 };
        AUTO(resolution_free) struct resolution resolution = { 0 };
        host_fill(&host, rows[i].ending);
        const char *version_id = forge_version_id(&host.forge, 2);
        const char *next_id = forge_version_id(&host.forge, 3);
        AUTO(text_free) char *url = text_format("$DID?versionId=%s", version_id);
        ask(&host, url, &resolution);
        AUTO(text_free) char *expected = text_format(
            "{'versionId':'%s','versionTime':'2025-01-01T00:02:00Z','created':'2025-01-01T00:01:00Z',"
            "'updated':'2025-01-01T%s:00Z','scid':'$SCID','portable':true,'deactivated':false,'ttl':'60',"
            "'witness':%s,'watchers':[],'nextVersionId':'%s','nextUpdate':'2025-01-01T00:03:00Z'}",
            version_id, rows[i].updated, rows[i].witness, next_id);
        assert_json(resolution.metadata, expected, &host.forge);
    }
}

static const struct joining {
    const char *reference;
    const char *endpoint;
    const char *joined; /* NULL when it is refused */
} joinings[] = {
    { "/a", "https://h.example/x", "https://h.example/x/a" },
    { "a/", "https://h.example/x/", "https://h.example/x/a/" },
    { ".evil.example/a", "https://h.example", "https://h.example/.evil.example/a" },
    { "@evil.example", "https://h.example", "https://h.example/@evil.example" },
    { "/\u00e9 b?q=1 2#f", "https://h.example/x?k=v#g", "https://h.example/x/%C3%A9%20b?k=v&q=1%202" },
    { "/a%3Fb", "https://h.example", "https://h.example/a%3Fb" },
    { .reference = "..", "https://h.example/x" },
    { .reference = "/a/%2e%2E/b", "https://h.example/x" },
    { .reference = "/%252e%252e/b", "https://h.example/x" },
    { .reference = "/..;/b", "https://h.example/x" },
    { .reference = "/..%2Fb", "https://h.example/x" },
    { .reference = "/..\\b", "https://h.example/x" },
    { .reference = "/a%00", "https://h.example/x" },
    { .reference = "//evil.example/a", "https://h.example/x" },
    { .reference = "https://evil.example/a", "https://h.example/x" },
};

static void test_joining(void **state)
{
    const struct joining *row = *state;
    struct error err = { 0 };
    AUTO(text_free) char *joined = dereference_join(row->endpoint, row->reference, &err);
    if (row->joined)
        assert_string_equal(joined ? joined : err.message, row->joined);
    else
        assert_refused(joined, &err, ERR_INVALID, "");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = { cmocka_unit_test(test_metadata_is_of_the_last_valid_entry) };
    return cmocka_run_group_tests(tests, NULL, NULL) + run_table(askings, test_asking) +
           run_table(joinings, test_joining);
}
