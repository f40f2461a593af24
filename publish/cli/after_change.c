#include "cli/after_change.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/serve_process.h"
#include "ops/aftermath.h"

/* Set for the command, so that a didpress which it starts does not wait for it to end. */
#define RUNNING_VARIABLE "DIDPRESS_AFTER_CHANGE"
#define STATUS_NOT_RUN 127

static _Noreturn void become_command(const struct site *site)
{
    /* Whoever can write the database chooses the command, so it never gets more than their rights. */
    if (setresgid(getegid(), getegid(), getegid()) == 0 && setresuid(geteuid(), geteuid(), geteuid()) == 0 &&
        chdir(site->home) == 0 && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0 &&
        setenv(RUNNING_VARIABLE, "1", 1) == 0 && setenv("DIDPRESS_HOME", site->home, 1) == 0 &&
        setenv("DIDPRESS_DOCROOT", site->docroot, 1) == 0 && setenv("DIDPRESS_URL", site->url, 1) == 0 &&
        unsetenv("DIDPRESS_SERVER") == 0)
        execl("/bin/sh", "sh", "-c", site->settings.after_change, (char *)NULL);
    _exit(STATUS_NOT_RUN);
}

static bool run_command(const struct site *site, struct error *err)
{
    int status = 0;
    pid_t child = fork();
    if (child == 0)
        become_command(site);
    if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) != child)
        return fail_system(err, "cannot run the after-change command");
    AUTO(text_free) char *end = process_describe_end(status);
    return status == 0 ||
           fail(err, ERR_INTERNAL,
                "the after-change command ended with %s; `didpress work --once` runs it again", end);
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
    if (!aftermath_owed(site, token, err))
        return false;
    if (ran)
        *ran = *token;
    return !*token || (run_command(site, err) && aftermath_settle(site, token, err));
}
