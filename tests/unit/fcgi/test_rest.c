/* The REST routes, on a real site. */
#include "../support/endpoint_support.h"

#include "http/route.h"

static int as_alice(const char *method, const char *target, const char *body)
{
    return http(method, target, world.alice.token, body);
}

static const char *publish_alice(void)
{
    const char *log = first_log(&world.alice, "alice");
    assert_int_equal(as_alice("POST", "/api/dids", "{\"path\":\"alice\"}"), 201);
    assert_string_equal(text_at("didUrl"), "https://example.org/ids/alice/did.jsonl");
    assert_string_equal(text_at("did_url"), text_at("didUrl"));
    assert_int_equal(as_alice("PUT", "/api/dids/alice", log), 204);
    assert_header("Didpress-Status: published");
    return log;
}

static void a_did_is_published_described_and_deleted(void **state)
{
    (void)state;
    const char *log = publish_alice();
    assert_int_equal(as_alice("GET", "/api/dids/alice", NULL), 200);
    assert_string_equal(text_at("mnemonic"), "alice");
    assert_true(text_ends_with(text_at("didId"), ":example.org:ids:alice"));
    assert_int_equal(json_integer_value(at("log.logEntryCount")), 1);
    assert_true(json_is_false(at("log.preRotation")));
    assert_int_equal(as_alice("GET", "/api/raw/alice?pending=true", NULL), 200);
    assert_true(text_starts_with(world.body, log));
    assert_int_equal(as_alice("GET", "/api/log/alice", NULL), 200);
    assert_true(text_starts_with(text_at("0.versionId"), "1-Qm"));
    assert_int_equal(as_alice("GET", "/api/stats/alice", NULL), 200);
    assert_int_equal(json_integer_value(at("totalUpdates")), 1);
    assert_true(json_is_null(at("lastResolvedAt")));

    assert_int_equal(as_alice("PUT", "/api/files/alice/schemas/member.json", "{}"), 204);
    assert_int_equal(as_alice("GET", "/api/dids/alice", NULL), 200);
    assert_string_equal(text_at("files.0.name"), "schemas/member.json");
    assert_int_equal(as_alice("DELETE", "/api/files/alice/schemas/member.json", NULL), 204);

    assert_int_equal(as_alice("DELETE", "/api/dids/alice", NULL), 204);
    assert_int_equal(as_alice("GET", "/api/dids/alice", NULL), 404);
    assert_int_equal(http("POST", "/api/dids", world.bob.token, "{\"path\":\"alice\"}"), 409);
    assert_int_equal(http("DELETE", "/api/tombstones/alice", world.admin.token, NULL), 204);
    assert_int_equal(http("POST", "/api/dids", world.bob.token, "{\"path\":\"alice\"}"), 201);
}

static void logs_come_in_every_form(void **state)
{
    (void)state;
    const char *log = first_log(&world.alice, "register");
    const char *body = "\"path\":\"register\",\"didData\":";
    assert_int_equal(
        as_alice("POST", "/api/dids/register", kept_text("{%s[%s],\"domain\":\"a.test\"}", body, log)), 400);
    assert_non_null(strstr(text_at("error"), "a.test"));
    assert_int_equal(
        as_alice("POST", "/api/dids/register", kept_text("{%s[%s],\"method\":\"web\"}", body, log)), 400);
    assert_int_equal(
        as_alice("POST", "/api/dids/register",
                 kept_text("{%s[%s],\"domain\":\"Example.org\",\"method\":\"webvh\"}", body, log)),
        200);
    assert_string_equal(text_at("mnemonic"), "register");

    AUTO(buffer_free) struct buffer wrapper = { 0 };
    json_write(&wrapper, kept_json(json_pack("{s:s, s:n}", "did_log", log, "witness")));
    assert_int_equal(as_alice("PUT", "/api/dids/register", wrapper.text), 204);
    assert_int_equal(as_alice("PUT", "/api/dids/register", ""), 400);
    assert_int_equal(as_alice("PUT", "/api/dids/register?domain=a.test", log), 400);
}

static void lists_are_paged(void **state)
{
    (void)state;
    for (int i = 1; i <= 3; i++)
        assert_int_equal(as_alice("POST", "/api/dids", kept_text("{\"path\":\"p%d\"}", i)), 201);
    assert_int_equal(as_alice("GET", "/api/dids?after=p1&limit=1", NULL), 200);
    assert_header("Didpress-Total: 3");
    assert_int_equal(json_array_size(world.json), 1);
    assert_string_equal(text_at("0.mnemonic"), "p2");
    assert_true(json_is_null(at("0.didId")));
    assert_int_equal(http("GET", kept_text("/api/dids?owner=%s", world.alice.did), world.bob.token, NULL),
                     200);
    assert_string_equal(world.body, "[]");
}

static void the_access_list_keeps_its_own_spelling(void **state)
{
    (void)state;
    const char *target = kept_text("/api/acl/%s", world.bob.did);
    assert_int_equal(http("PUT", target, world.admin.token, "{\"max_did_count\":2}"), 200);
    assert_int_equal(http("PUT", target, world.admin.token, "{\"max_did_count\":null,\"label\":\"B\"}"), 200);
    assert_int_equal(json_integer_value(at("max_did_count")), 2);
    assert_true(json_is_null(at("max_total_size")));
    assert_int_equal(http("PUT", target, world.admin.token, "{\"max_did_count\":\"default\"}"), 200);
    assert_true(json_is_null(at("max_did_count")));
}

static void methods_and_unknown_routes_get_json(void **state)
{
    (void)state;
    assert_int_equal(http("PATCH", "/api/dids/alice", NULL, NULL), 405);
    assert_header("Allow: GET, HEAD, DELETE, PUT");
    assert_non_null(text_at("error"));
    assert_int_equal(http("GET", "/api/nothing", NULL, NULL), 404);
    assert_true(text_starts_with(text_at("error"), "not found: "));
    assert_int_equal(http("GET", "/api/health", NULL, NULL), 200);
    const char *length = kept_text("Content-Length: %zu", strlen(world.body));
    assert_int_equal(http("HEAD", "/api/health", NULL, NULL), 200);
    assert_header(length);
    assert_string_equal(world.body, "");
}

static void the_body_limit_follows_the_token(void **state)
{
    (void)state;
    const char *large = kept_text("%300000s", "{}");
    assert_int_equal(http("POST", "/api/didcomm", NULL, large), 413);
    assert_int_equal(http("POST", "/api/didcomm", "stale", large), 401);
    assert_int_equal(http("POST", "/api/auth/challenge", world.alice.token, large), 413);
    assert_int_equal(as_alice("POST", "/api/dids", large), 201);
}

/* A request that would succeed for the right caller, so that only the caller can be why it is refused. */
static int try_route(const struct route *route, const char *token)
{
    const char *brace = strchr(route->pattern, '{');
    const char *argument = !brace                 ? ""
                           : brace[1] == 'd'      ? world.alice.did
                           : brace[1] == 'f'      ? "alice/a.json"
                           : strstr(brace, "id}") ? "1"
                                                  : "alice";
    int length = (int)strcspn(route->pattern, "{");
    const char *rest = brace ? brace + strcspn(brace, "}") + 1 : "";
    return http(
        route->method, kept_text("%.*s%s%s", length, route->pattern, argument, rest), token,
        kept_text("{\"did\":\"did:web:a.test\",\"role\":\"owner\",\"new_owner\":\"%s\",\"path\":\"new\","
                  "\"did_data\":\"x\",\"owner\":\"%s\"}",
                  world.bob.did, world.bob.did));
}

static void every_route_refuses_those_it_is_not_for(void **state)
{
    (void)state;
    publish_alice();
    struct client application;
    client_start(&application, "application");
    for (const struct api *const *api = all_apis; *api; api++) {
        for (const struct route *route = (*api)->routes; route < (*api)->routes + (*api)->count; route++) {
            /* Key custody goes by levels and contexts, which tests/e2e/contract/rights.test.js crosses. */
            if (route->who <= WHO_LISTED)
                continue;
            if (try_route(route, NULL) != 401 || try_route(route, "unknown") != 401 ||
                try_route(route, application.token) != 403 ||
                (route->who != WHO_HOST && try_route(route, world.bob.token) != 403) ||
                (route->who == WHO_ADMIN && try_route(route, world.alice.token) != 403))
                fail_msg("%s %s gave %s", route->method, route->pattern, world.raw.text);
        }
    }
}

static void internal_detail_stays_in_the_log(void **state)
{
    (void)state;
    world.worker.given_home = kept_text("%s/missing", world.home);
    assert_int_equal(http("GET", "/api/health", NULL, NULL), 500);
    assert_string_equal(text_at("error"), "internal server error");
    world.worker.given_home = world.home;
    assert_int_equal(http("GET", "/api/health", NULL, NULL), 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(a_did_is_published_described_and_deleted),
        world_test(logs_come_in_every_form),
        world_test(lists_are_paged),
        world_test(the_access_list_keeps_its_own_spelling),
        world_test(methods_and_unknown_routes_get_json),
        world_test(the_body_limit_follows_the_token),
        world_test(every_route_refuses_those_it_is_not_for),
        world_test(internal_detail_stays_in_the_log),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
