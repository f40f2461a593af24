/* What the watcher makes of a fetched log, and the operator's say in it. */
#include "../support/site_fixture.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/jobs/queue.h"
#include "ops/watcher/watch.h"
#include "ops/watcher/watch_public.h"

#define ORIGIN "https://example.org/alice/did.jsonl"
#define NEW_HOME "https://example.org/bob/did.jsonl"

static struct watch_outcome offer(struct fixture *fixture, const char *scid, const char *source,
                                  const char *log)
{
    struct watch_offer given = { .scid = scid, .source = source, .log = bytes_of_text(log) };
    struct watch_outcome outcome;
    assert_true(watch_take(fixture->site, &given, &outcome, &fixture->err));
    return outcome;
}

/* Gives its SCID. */
static const char *watch_alice(struct fixture *fixture, struct author *alice)
{
    author_add(alice, "alice", "{\"portable\":true}");
    assert_non_null(
        kept(fixture, watch_add(fixture->site, &fixture->admin, json_text(alice->state.did), &fixture->err)));
    assert_int_equal(offer(fixture, alice->state.scid, ORIGIN, alice->log.text).added, 1);
    return alice->state.scid;
}

static json_t *open_alarms(struct fixture *fixture)
{
    json_t *page =
        kept(fixture, watch_alarms(fixture->site, &fixture->admin, NULL, false, 0, 100, &fixture->err));
    return json_object_get(page, "alarms");
}

static void assert_held(struct fixture *fixture, const struct author *author)
{
    AUTO(buffer_free) struct buffer log = { 0 };
    assert_true(watch_read_log(fixture->site, author->state.scid, &log, &fixture->err));
    assert_string_equal(log.text, author->log.text);
}

static void only_a_fork_is_evidence_from_elsewhere(void **state)
{
    struct fixture *fixture = *state;
    AUTO(author_free) struct author alice = { 0 };
    AUTO(author_free) struct author rival = { 0 };
    AUTO(author_free) struct author stranger = { 0 };
    const char *scid = watch_alice(fixture, &alice);
    author_fork(&rival, &alice);
    author_add(&stranger, "alice", "{}");
    author_add(&alice, "alice", "{}");
    assert_int_equal(offer(fixture, scid, NEW_HOME, alice.log.text).verdict, WATCH_INVALID);
    assert_int_equal(offer(fixture, scid, ORIGIN, alice.log.text).added, 1);

    assert_int_equal(offer(fixture, scid, NEW_HOME, rival.log.text).verdict, WATCH_BEHIND);
    assert_int_equal(offer(fixture, scid, NEW_HOME, stranger.log.text).verdict, WATCH_INVALID);
    assert_int_equal(offer(fixture, scid, ORIGIN, "{\"error\":\"down\"}").verdict, WATCH_INVALID);
    assert_int_equal(json_array_size(open_alarms(fixture)), 0);

    for (int again = 0; again < 2; again++) {
        assert_int_equal(offer(fixture, scid, ORIGIN, rival.log.text).verdict, WATCH_ALARM);
        assert_int_equal(offer(fixture, scid, ORIGIN, stranger.log.text).verdict, WATCH_ALARM);
    }
    author_add(&rival, "alice", "{\"ttl\":60}");
    assert_int_equal(offer(fixture, scid, NEW_HOME, rival.log.text).verdict, WATCH_ALARM);
    assert_held(fixture, &alice);

    static const char *const kinds[] = { "shortened", "rewritten", "fork" };
    json_t *alarms = open_alarms(fixture);
    assert_int_equal(json_array_size(alarms), COUNT_OF(kinds));
    json_t *evidence = kept(fixture, watch_evidence(fixture->site, &fixture->admin, 3, &fixture->err));
    assert_string_equal(json_member_text(evidence, "held_log"), alice.log.text);
    assert_string_equal(json_member_text(evidence, "seen_log"), rival.log.text);
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        assert_string_equal(json_member_text(json_array_get(alarms, i), "kind"), kinds[i]);
        assert_null(watch_remove(fixture->site, &fixture->admin, scid, &fixture->err));
        assert_null(watch_clear_alarm(fixture->site, &fixture->owner, (int64_t)i + 1, &fixture->err));
        assert_non_null(
            kept(fixture, watch_clear_alarm(fixture->site, &fixture->admin, (int64_t)i + 1, &fixture->err)));
    }
    assert_int_equal(offer(fixture, scid, ORIGIN, rival.log.text).verdict, WATCH_ALARM);
    assert_int_equal(json_array_size(open_alarms(fixture)), 0);
    assert_non_null(kept(fixture, watch_remove(fixture->site, &fixture->admin, scid, &fixture->err)));
}

static void a_lying_origin_cannot_crowd_out_a_fork(void **state)
{
    struct fixture *fixture = *state;
    AUTO(author_free) struct author alice = { 0 };
    AUTO(author_free) struct author rival = { 0 };
    const char *scid = watch_alice(fixture, &alice);
    author_fork(&rival, &alice);
    author_add(&alice, "alice", "{}");
    author_add(&rival, "alice", "{\"ttl\":60}");
    offer(fixture, scid, ORIGIN, alice.log.text);
    for (int i = 0; i < 6; i++) {
        AUTO(text_free) char *lie = text_format("{\"versionId\":\"1-%d\"}", i);
        assert_int_equal(offer(fixture, scid, ORIGIN, lie).verdict, WATCH_ALARM);
    }
    offer(fixture, scid, ORIGIN, rival.log.text);
    assert_int_equal(json_array_size(open_alarms(fixture)), 5);
    assert_string_equal(json_member_text(json_array_get(open_alarms(fixture), 4), "kind"), "fork");
}

static void a_move_is_followed(void **state)
{
    struct fixture *fixture = *state;
    AUTO(author_free) struct author alice = { 0 };
    const char *scid = watch_alice(fixture, &alice);
    AUTO(text_free) char *before = text_copy(alice.log.text);
    author_add(&alice, "bob", "{}");
    assert_true(offer(fixture, scid, NEW_HOME, alice.log.text).moved);
    json_t *jobs = kept(fixture, queue_jobs_of(fixture->site, WATCH_JOB, scid, &fixture->err));
    assert_int_equal(json_array_size(jobs), 1);
    assert_string_equal(json_member_text(json_array_get(jobs, 0), "url"), NEW_HOME);
    assert_int_equal(offer(fixture, scid, ORIGIN, before).verdict, WATCH_BEHIND);
    assert_held(fixture, &alice);
}

static json_t *first_resource(struct fixture *fixture, const char *scid)
{
    return json_array_get(kept(fixture, watch_resources(fixture->site, scid, &fixture->err)), 0);
}

static void a_resource_stays_until_the_operator_agrees(void **state)
{
    struct fixture *fixture = *state;
    struct site *site = fixture->site;
    struct error *err = &fixture->err;
    AUTO(author_free) struct author alice = { 0 };
    const char *scid = watch_alice(fixture, &alice);
    const struct bytes none = bytes_of_text("");
    const struct bytes content = bytes_of_text("kept");
    json_t *whois = first_resource(fixture, scid);
    assert_string_equal(json_member_text(whois, "url"), "https://example.org/alice/whois.vp");
    assert_false(watch_take_resource(site, scid, whois, &content, NULL, err));

    /* A notice that comes during a fetch is still owed its own. */
    assert_true(watch_notice_resource(site, scid, "/a/note.txt", none, err));
    json_t *item = first_resource(fixture, scid);
    assert_string_equal(json_member_text(item, "url"), "https://example.org/alice/a/note.txt");
    assert_true(watch_notice_resource(site, scid, "a/note.txt", none, err));
    assert_true(watch_take_resource(site, scid, item, &content, NULL, err));
    assert_int_equal(json_member_integer(first_resource(fixture, scid), "notices"), 1);
    assert_true(watch_take_resource(site, scid, first_resource(fixture, scid), NULL, NULL, err));

    for (int approve = 0; approve < 2; approve++) {
        assert_true(watch_ask_delete_resource(site, scid, "/a/note.txt", none, err));
        json_t *page = kept(fixture, watch_deletions(site, &fixture->admin, 0, 1, err));
        int64_t id = json_member_integer(json_array_get(json_object_get(page, "deletions"), 0), "id");
        assert_non_null(kept(fixture, watch_decide_deletion(site, &fixture->admin, id, approve, err)));
        AUTO(buffer_free) struct buffer out = { 0 };
        assert_int_equal(watch_read_resource(site, scid, "/a/note.txt", &out, err), !approve);
        assert_string_equal(buffer_view(&out).text, approve ? "" : "kept");
    }
}

static void a_push_token_lasts_until_revoked(void **state)
{
    struct fixture *fixture = *state;
    assert_null(watch_new_token(fixture->site, &fixture->owner, &fixture->err));
    json_t *made = kept(fixture, watch_new_token(fixture->site, &fixture->admin, &fixture->err));
    struct bytes token = json_bytes(json_object_get(made, "token"));
    AUTO(caller_free) struct caller pusher = { 0 };
    assert_true(watch_identify_pusher(fixture->site, token, &pusher, &fixture->err));
    assert_null(watch_list(fixture->site, &pusher, NULL, 1, &fixture->err));
    assert_non_null(kept(fixture, watch_revoke_token(fixture->site, &fixture->admin, &fixture->err)));
    assert_false(watch_identify_pusher(fixture->site, token, &pusher, &fixture->err));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        site_test(only_a_fork_is_evidence_from_elsewhere),
        site_test(a_lying_origin_cannot_crowd_out_a_fork),
        site_test(a_move_is_followed),
        site_test(a_resource_stays_until_the_operator_agrees),
        site_test(a_push_token_lasts_until_revoked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
