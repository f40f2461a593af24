#include "cli/admin/after_alarm.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/term/serve_process.h"
#include "cli/term/shell.h"
#include "ops/watcher/watch.h"

#define LOOK_EVERY_MS 10

/* A stranger chooses how long a DID is. One too long for the environment or a pipe would silence its alarm.
 */
#define MAX_TEXT_BYTES 700

static void tame_texts(json_t *alarm)
{
    static const char *const members[] = { "did", "message", "source" };
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        AUTO(text_free) char *text =
            text_format("%.*s", MAX_TEXT_BYTES, json_bytes(json_object_get(alarm, members[i])).text);
        text_make_printable(text);
        json_set_text(alarm, members[i], text);
    }
}

/* A pipe that holds the whole alarm already, so that a command which does not read it holds up nothing. */
static bool open_input(const json_t *alarm, int *input, struct error *err)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_system(err, "cannot run the after-alarm command");
    *input = ends[0];
    AUTO(descriptor_close) int writer = ends[1];
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, alarm);
    buffer_add_char(&text, '\n');
    return (fcntl(writer, F_SETFL, O_NONBLOCK) == 0 && descriptor_write(writer, buffer_view(&text))) ||
           fail_system(err, "cannot hand the alarm to the after-alarm command");
}

static bool export_alarm(const json_t *alarm)
{
    AUTO(text_free) char *id = text_format("%" PRId64, json_member_integer(alarm, "id"));
    return setenv("DIDPRESS_ALARM_ID", id, 1) == 0 &&
           setenv("DIDPRESS_ALARM_KIND", json_member_text(alarm, "kind"), 1) == 0 &&
           setenv("DIDPRESS_ALARM_SCID", json_member_text(alarm, "scid"), 1) == 0 &&
           setenv("DIDPRESS_ALARM_DID", json_member_text(alarm, "did"), 1) == 0 &&
           setenv("DIDPRESS_ALARM_MESSAGE", json_member_text(alarm, "message"), 1) == 0;
}

/* Its own process group lets a whole pipeline be stopped. That keeps Ctrl-C from it, so it ends with us. */
static _Noreturn void become_command(const struct site *site, const json_t *alarm, int input)
{
    if (setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && dup2(input, STDIN_FILENO) >= 0 &&
        export_alarm(alarm))
        shell_become(site, site->settings.after_alarm);
    _exit(SHELL_NOT_RUN);
}

/* ERR_BUSY when it had to be stopped. */
static bool await_command(pid_t child, int64_t seconds, int *status, struct error *err)
{
    for (int64_t deadline = clock_monotonic_ms() + seconds * 1000; clock_monotonic_ms() < deadline;) {
        pid_t ended = waitpid(child, status, WNOHANG);
        if (ended != 0)
            return ended == child || fail_system(err, "cannot wait for the after-alarm command");
        (void)poll(NULL, 0, LOOK_EVERY_MS);
    }
    kill(-child, SIGKILL);
    kill(child, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(child, status, 0));
    return fail(err, ERR_BUSY,
                "the after-alarm command was stopped after %" PRId64
                " s (after-alarm-timeout); \"didpress work --once\" runs it again",
                seconds);
}

static bool run_command(const struct site *site, json_t *alarm, struct error *err)
{
    AUTO(descriptor_close) int input = -1;
    tame_texts(alarm);
    if (!open_input(alarm, &input, err))
        return false;
    pid_t child = fork();
    if (child == 0)
        become_command(site, alarm, input);
    if (child < 0)
        return fail_system(err, "cannot run the after-alarm command");

    int status = 0;
    if (!await_command(child, site->settings.after_alarm_timeout, &status, err))
        return false;
    AUTO(text_free) char *end = process_describe_end(status);
    return status == 0 || fail(err, ERR_INTERNAL,
                               "the after-alarm command ended with %s for alarm %" PRId64
                               "; \"didpress work --once\" runs it again",
                               end, json_member_integer(alarm, "id"));
}

/* Whoever cleared an alarm knows of it. */
static bool announce(struct site *site, json_t *alarm, int64_t *announced, struct error *err)
{
    bool open = json_is_null(json_object_get(alarm, "cleared_at"));
    if (open && !run_command(site, alarm, err))
        return false;
    *announced += open;
    return watch_mark_announced(site, json_member_integer(alarm, "id"), err);
}

/* One alarm's failure keeps back no other, unless it hung: the queue waits while we do. */
static bool announce_all(struct site *site, int64_t *announced, struct error *err)
{
    json_auto_t *alarms = watch_unannounced(site, err);
    bool all = alarms != NULL;
    for (size_t i = 0; i < json_array_size(alarms); i++) {
        struct error failure;
        if (announce(site, json_array_get(alarms, i), announced, &failure))
            continue;
        if (all)
            *err = failure;
        all = false;
        if (failure.code == ERR_BUSY)
            break;
    }
    return all;
}

bool after_alarm_run(struct site *site, int64_t *announced, struct error *err)
{
    if (!*site->settings.after_alarm)
        return true;
    AUTO(text_free) char *path = site_file(site, "after-alarm.lock");
    AUTO(descriptor_close) int turn = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (turn < 0 || flock(turn, LOCK_EX | LOCK_NB) != 0)
        return errno == EWOULDBLOCK || fail_system(err, "cannot lock %s", path);
    return announce_all(site, announced, err);
}
