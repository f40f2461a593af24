#include "cli/admin/after_change.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/term/shell.h"
#include "ops/change/after_change.h"

/* Set for the command, so that a didpress which it starts does not wait for it to end. */
#define RUNNING_VARIABLE "DIDPRESS_AFTER_CHANGE"

static bool run_command(const struct site *site, struct error *err)
{
    struct launch launch = { .what = "the after-change command",
                             .variables = VARIABLES({ RUNNING_VARIABLE, "1" }) };
    int status = 0;
    if (!shell_run(site, site->settings.after_change, launch, &status, err))
        return false;
    AUTO(text_free) char *end = process_describe_end(status);
    return status == 0 ||
           fail(err, ERR_INTERNAL,
                "the after-change command ended with %s; \"didpress work --once\" runs it again", end);
}

bool after_change_run(struct site *site, bool *ran, struct error *err)
{
    if (getenv(RUNNING_VARIABLE) || !*site->settings.after_change)
        return true;
    AUTO(text_free) char *path = site_file(site, "after-change.lock");
    AUTO(descriptor_close) int turn = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (turn < 0 || TEMP_FAILURE_RETRY(flock(turn, LOCK_EX)) != 0)
        return fail_system(err, "cannot lock %s", path);

    char token[UUID_TEXT_SIZE];
    if (!after_change_owed(site, token, err))
        return false;
    if (ran)
        *ran = *token;
    return !*token || (run_command(site, err) && after_change_settle(site, token, err));
}
