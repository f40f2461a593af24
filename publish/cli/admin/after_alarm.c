#include "cli/admin/after_alarm.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/term/shell.h"
#include "ops/watcher/watch.h"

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

/* ERR_BUSY when the command had to be stopped. */
static bool run_command(const struct site *site, json_t *alarm, struct error *err)
{
    AUTO(descriptor_close) int input = -1;
    tame_texts(alarm);
    if (!open_input(alarm, &input, err))
        return false;
    AUTO(text_free) char *id = text_format("%" PRId64, json_member_integer(alarm, "id"));
    struct launch launch = {
        .what = "the after-alarm command",
        .variables =
            VARIABLES({ "DIDPRESS_ALARM_ID", id }, { "DIDPRESS_ALARM_KIND", json_member_text(alarm, "kind") },
                      { "DIDPRESS_ALARM_SCID", json_member_text(alarm, "scid") },
                      { "DIDPRESS_ALARM_DID", json_member_text(alarm, "did") },
                      { "DIDPRESS_ALARM_MESSAGE", json_member_text(alarm, "message") }),
        .input = input,
        .orphan_signal = SIGTERM,
        .seconds = site->settings.after_alarm_timeout,
    };
    int status = 0;
    if (!shell_run(site, site->settings.after_alarm, launch, &status, err))
        return false;
    if (status == PROCESS_TIMED_OUT)
        return fail(err, ERR_BUSY,
                    "the after-alarm command was stopped after %" PRId64
                    " s (after-alarm-timeout); \"didpress work --once\" runs it again",
                    launch.seconds);
    AUTO(text_free) char *end = process_describe_end(status);
    return status == 0 ||
           fail(err, ERR_INTERNAL,
                "the after-alarm command ended with %s for alarm %s; \"didpress work --once\" runs it again",
                end, id);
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
