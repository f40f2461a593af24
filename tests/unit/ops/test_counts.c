/* Counting on a real site: each line once, whatever happens to the log and to the processes that read it. */
#include "../support/site_fixture.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "ops/change/open.h"
#include "ops/stats/counts.h"
#include "ops/stats/log_follow.h"
#include "store/dids/counts.h"

#define LOG "resolves.log"
#define ALICE "/alice/did.jsonl"

static const char *in_logs(struct fixture *fixture, const char *name)
{
    return json_text(kept(fixture, json_sprintf("%s/log/%s", fixture->folder, name)));
}

static void append(struct fixture *fixture, const char *name, struct bytes text)
{
    AUTO(descriptor_close) int fd = open(in_logs(fixture, name), O_WRONLY | O_APPEND | O_CREAT, 0600);
    assert_true(descriptor_write(fd, text));
}

static void add_line(struct buffer *out, const char *path, time_t time)
{
    static unsigned serial;
    char text[40];
    struct tm parts;
    assert_true(strftime(text, sizeof text, "%d/%b/%Y:%H:%M:%S +0000", gmtime_r(&time, &parts)));
    buffer_format(out, "- - - [%s] \"GET %s HTTP/1.1\" 200 900 1.%u.1\n", text, path, ++serial);
}

static void log_at(struct fixture *fixture, const char *name, const char *path, time_t time, int count)
{
    AUTO(buffer_free) struct buffer lines = { 0 };
    while (count-- > 0)
        add_line(&lines, path, time);
    append(fixture, name, buffer_view(&lines));
}

static void log_resolves(struct fixture *fixture, const char *name, int count)
{
    log_at(fixture, name, ALICE, clock_now(), count);
}

static void move_log(struct fixture *fixture, const char *from, const char *to)
{
    assert_int_equal(rename(in_logs(fixture, from), in_logs(fixture, to)), 0);
}

static void copy_log(struct fixture *fixture, const char *to)
{
    AUTO(buffer_free) struct buffer content = { 0 };
    assert_ok(file_read(in_logs(fixture, LOG), 16 * MIB, &content, &fixture->err), &fixture->err);
    append(fixture, to, buffer_view(&content));
}

static void truncate_log(struct fixture *fixture)
{
    assert_int_equal(truncate(in_logs(fixture, LOG), 0), 0);
}

static int64_t stat_of(struct fixture *fixture, const char *path, const char *name)
{
    json_t *stats = kept(fixture, counts_stats(fixture->site, &fixture->other, path, &fixture->err));
    assert_ok(stats, &fixture->err);
    return json_member_integer(stats, name);
}

#define assert_resolves(fixture, count) assert_int_equal(stat_of(fixture, "alice", "total_resolves"), count)

static void host(struct fixture *fixture, const char *path)
{
    AUTO(author_free) struct author author = { 0 };
    author_add(&author, path, "{}");
    assert_ok(publish(fixture, &fixture->owner, path, &author), &fixture->err);
}

static struct fixture *with_alice(void **state)
{
    struct fixture *fixture = *state;
    assert_ok(folder_make(in_logs(fixture, ""), 0700, &fixture->err), &fixture->err);
    host(fixture, "alice");
    return fixture;
}

static void counts_only_a_dids_own_log(void **state)
{
    struct fixture *fixture = with_alice(state);
    assert_resolves(fixture, 0);
    assert_int_equal(stat_of(fixture, "alice", "last_resolved_at"), 0);

    int64_t now = clock_now();
    log_at(fixture, LOG, ALICE, now, 3);
    log_at(fixture, LOG, ALICE, now - 60, 1);
    log_at(fixture, LOG, "/alice/did-witness.json", now, 1);
    log_at(fixture, LOG, "/bob/did.jsonl", now, 1);
    log_at(fixture, LOG, "/%ff/did.jsonl", now, 1);
    assert_resolves(fixture, 3);
    assert_resolves(fixture, 3);
    assert_int_equal(stat_of(fixture, "alice", "last_resolved_at"), now);
    assert_int_equal(stat_of(fixture, "alice", "total_updates"), 1);
}

static void waits_for_the_end_of_a_line(void **state)
{
    struct fixture *fixture = with_alice(state);
    AUTO(buffer_free) struct buffer line = { 0 };
    for (int round = 0; round < 2; round++) {
        buffer_truncate(&line, 0);
        add_line(&line, ALICE, clock_now());
        append(fixture, LOG, bytes_of(line.text, line.len - 1));
        assert_resolves(fixture, round);
        append(fixture, LOG, bytes_of_text("\n"));
        assert_resolves(fixture, round + 1);
    }
}

static void skips_a_line_longer_than_a_batch(void **state)
{
    struct fixture *fixture = with_alice(state);
    AUTO(buffer_free) struct buffer text = { 0 };
    memset(buffer_reserve(&text, 2 * LOG_BATCH_BYTES), 'x', 2 * LOG_BATCH_BYTES);
    buffer_advance(&text, 2 * LOG_BATCH_BYTES);
    add_line(&text, ALICE, clock_now());
    append(fixture, LOG, buffer_view(&text));
    log_resolves(fixture, LOG, 2);
    assert_resolves(fixture, 2);
}

static void follows_renaming(void **state)
{
    struct fixture *fixture = with_alice(state);
    static const char *const names[] = { LOG ".1", LOG "-20250123", "resolves-2025-01-23.log", LOG ".old" };
    int64_t total = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        log_resolves(fixture, LOG, 2);
        assert_resolves(fixture, total += 2);
        log_resolves(fixture, LOG, 1);
        move_log(fixture, LOG, names[i]);
        log_resolves(fixture, LOG, 4);
        assert_resolves(fixture, total += 5);
        log_resolves(fixture, names[i], 1);
        assert_resolves(fixture, total += 1);
    }

    /* Twice between two readings, so that one file is never seen under the log's own name. */
    move_log(fixture, LOG ".1", LOG ".3");
    move_log(fixture, LOG, LOG ".2");
    log_resolves(fixture, LOG ".1", 7);
    log_resolves(fixture, "other.log.1", 100);
    log_resolves(fixture, LOG ".4.gz", 100);
    assert_resolves(fixture, total + 7);
}

static void follows_renaming_of_identical_lines(void **state)
{
    struct fixture *fixture = with_alice(state);
    AUTO(buffer_free) struct buffer line = { 0 };
    add_line(&line, ALICE, clock_now());
    append(fixture, LOG, buffer_view(&line));
    assert_resolves(fixture, 1);
    move_log(fixture, LOG, LOG ".1");
    append(fixture, LOG, buffer_view(&line));
    assert_resolves(fixture, 2);
    assert_resolves(fixture, 2);
}

static void remembers_a_file_that_was_missed(void **state)
{
    struct fixture *fixture = with_alice(state);
    log_resolves(fixture, LOG, 3);
    assert_resolves(fixture, 3);
    move_log(fixture, LOG, "elsewhere");
    log_resolves(fixture, LOG, 1);
    assert_resolves(fixture, 4);
    move_log(fixture, "elsewhere", LOG ".1");
    assert_resolves(fixture, 4);
}

static void forgets_a_file_that_is_long_gone(void **state)
{
    struct fixture *fixture = with_alice(state);
    const char *log = in_logs(fixture, LOG);
    json_t *position = kept(fixture, json_object());
    AUTO(log_batch_free) struct log_batch first = { 0 };
    AUTO(log_batch_free) struct log_batch later = { 0 };
    log_resolves(fixture, LOG, 1);
    assert_ok(log_follow(log, position, 0, &first, &fixture->err), &fixture->err);
    assert_int_equal(json_object_size(first.position), 1);
    truncate_log(fixture);
    assert_ok(log_follow(log, first.position, clock_now(), &later, &fixture->err), &fixture->err);
    assert_int_equal(json_object_size(later.position), 0);
}

static void follows_copying_and_truncating(void **state)
{
    struct fixture *fixture = with_alice(state);
    log_resolves(fixture, LOG, 3);
    assert_resolves(fixture, 3);

    /* The log has outgrown its old length by the time that it is read again. */
    log_resolves(fixture, LOG, 2);
    copy_log(fixture, LOG ".1");
    truncate_log(fixture);
    log_resolves(fixture, LOG, 10);
    assert_resolves(fixture, 15);

    /* Read between the copying and the truncating, and further than the copy goes. */
    move_log(fixture, LOG ".1", LOG ".2");
    log_resolves(fixture, LOG, 1);
    copy_log(fixture, LOG ".1");
    log_resolves(fixture, LOG, 1);
    assert_resolves(fixture, 17);
    truncate_log(fixture);
    assert_resolves(fixture, 17);

    /* The same for a log that was never read before. */
    log_resolves(fixture, LOG, 2);
    copy_log(fixture, LOG ".0");
    assert_resolves(fixture, 19);
    truncate_log(fixture);
    log_resolves(fixture, LOG, 1);
    assert_resolves(fixture, 20);
}

static pid_t start_collector(struct fixture *fixture)
{
    pid_t pid = fork();
    assert_true(pid >= 0);
    if (pid == 0) {
        struct site *site = site_open(fixture->folder, &fixture->err);
        _exit((site && counts_collect(site, &fixture->err)) || fixture->err.code == ERR_BUSY ? 0 : 1);
    }
    return pid;
}

static void counts_once_among_rivals_that_are_killed(void **state)
{
    struct fixture *fixture = with_alice(state);
    log_resolves(fixture, LOG, 100000);
    site_close(&fixture->site);

    for (useconds_t delay = 2000; delay < 70000; delay *= 2) {
        pid_t victim = start_collector(fixture);
        usleep(delay);
        kill(victim, SIGKILL);
        waitpid(victim, NULL, 0);
    }
    for (int i = 0; i < 3; i++)
        start_collector(fixture);
    for (int status; wait(&status) > 0;)
        assert_int_equal(status, 0);

    fixture->site = site_open(fixture->folder, &fixture->err);
    assert_ok(fixture->site, &fixture->err);
    assert_resolves(fixture, 100000);
}

static void answers_while_the_lock_is_held(void **state)
{
    struct fixture *fixture = with_alice(state);
    log_resolves(fixture, LOG, 2);
    assert_resolves(fixture, 2);
    log_resolves(fixture, LOG, 1);

    AUTO(site_close) struct site *rival = site_open(fixture->folder, &fixture->err);
    struct change change = { 0 };
    assert_ok(change_begin(&change, rival, NULL, &fixture->err), &fixture->err);
    assert_resolves(fixture, 2);
    change_end(&change);
    assert_resolves(fixture, 3);
}

static void site_totals_are_those_of_its_dids(void **state)
{
    struct fixture *fixture = with_alice(state);
    host(fixture, "bob");
    log_resolves(fixture, LOG, 2);
    log_at(fixture, LOG, "/bob/did.jsonl", clock_now(), 5);
    assert_int_equal(stat_of(fixture, NULL, "total_resolves"), 7);
    assert_int_equal(stat_of(fixture, NULL, "total_dids"), 3);

    assert_ok(kept(fixture, hosting_delete(fixture->site, &fixture->owner, "alice", &fixture->err)),
              &fixture->err);
    assert_int_equal(stat_of(fixture, NULL, "total_resolves"), 5);
    host(fixture, "alice");
    assert_resolves(fixture, 0);
}

static int64_t series_sum(struct fixture *fixture, const char *range, size_t points, int64_t step)
{
    json_t *series = kept(fixture, counts_series(fixture->site, &fixture->owner, NULL, range, &fixture->err));
    assert_ok(series, &fixture->err);
    assert_int_equal(json_array_size(series), points);
    int64_t start = json_member_integer(json_array_get(series, 0), "timestamp");
    int64_t sum = 0;
    assert_int_equal(start % COUNT_STEP, 0);
    for (size_t i = 0; i < points; i++) {
        assert_int_equal(json_member_integer(json_array_get(series, i), "timestamp"),
                         start + (int64_t)i * step);
        sum += json_member_integer(json_array_get(series, i), "resolves");
    }
    return sum;
}

static void series_cover_their_range(void **state)
{
    struct fixture *fixture = with_alice(state);
    struct error *err = &fixture->err;
    static const int64_t hours_ago[] = { 0, 2, 48, 240, 744 };
    struct change change = { 0 };
    assert_ok(change_begin(&change, fixture->site, NULL, err), err);
    for (size_t i = 0; i < COUNT_OF(hours_ago); i++) {
        struct tally tally = { .did_id = 1, .time = change.now - hours_ago[i] * 3600, .resolves = 1 << i };
        assert_ok(counts_add(fixture->site->store, &tally, err), err);
    }
    assert_ok(counts_expire(&change, err) && change_commit(&change, NULL, err), err);
    change_end(&change);

    assert_int_equal(series_sum(fixture, "1h", 13, 300), 1);
    assert_int_equal(series_sum(fixture, NULL, 97, 900), 3);
    assert_int_equal(series_sum(fixture, "7d", 169, 3600), 7);
    assert_int_equal(series_sum(fixture, "30d", 181, 14400), 15);
    assert_int_equal(stat_of(fixture, NULL, "total_resolves"), 31);
    json_t *all =
        kept(fixture, counts_load_series(fixture->site->store, WHOLE_SITE, 0, INT64_C(1) << 40, 1, err));
    assert_int_equal(json_member_integer(json_array_get(all, 0), "resolves"), 15);
}

static void refuses_by_name(void **state)
{
    struct fixture *fixture = with_alice(state);
    struct error *err = &fixture->err;
    assert_refused(counts_series(fixture->site, &fixture->owner, NULL, "2h", err), err, ERR_INVALID, "24h");
    assert_refused(counts_stats(fixture->site, &fixture->owner, "nobody", err), err, ERR_NOT_FOUND, "nobody");
    fixture->other.role = ROLE_APPLICATION;
    assert_refused(counts_stats(fixture->site, &fixture->other, NULL, err), err, ERR_FORBIDDEN, "");
    assert_refused(counts_series(fixture->site, &fixture->other, "alice", NULL, err), err, ERR_FORBIDDEN, "");
}

int main(void)
{
    runtime_start();
    const struct CMUnitTest tests[] = {
        site_test(counts_only_a_dids_own_log),
        site_test(waits_for_the_end_of_a_line),
        site_test(skips_a_line_longer_than_a_batch),
        site_test(follows_renaming),
        site_test(follows_renaming_of_identical_lines),
        site_test(remembers_a_file_that_was_missed),
        site_test(forgets_a_file_that_is_long_gone),
        site_test(follows_copying_and_truncating),
        site_test(counts_once_among_rivals_that_are_killed),
        site_test(answers_while_the_lock_is_held),
        site_test(site_totals_are_those_of_its_dids),
        site_test(series_cover_their_range),
        site_test(refuses_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
