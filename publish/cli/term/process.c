#include "cli/term/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"

#define LOOK_EVERY_MS 10

static bool cannot_run(const struct launch *launch, struct error *err)
{
    return fail_system(err, "cannot run %s", launch->what ? launch->what : launch->arguments[0]);
}

static bool set_variables(const struct variable *variable)
{
    for (; variable && variable->name; variable++)
        if ((variable->value ? setenv(variable->name, variable->value, 1) : unsetenv(variable->name)) != 0)
            return false;
    return true;
}

/* Runs in the child, and returns only on a failure, with errno. */
static void become(const struct launch *launch, pid_t parent)
{
    int input = launch->input == NO_INPUT ? open("/dev/null", O_RDONLY | O_CLOEXEC) : launch->input;
    if (launch->input != STDIN_FILENO &&
        (dup2(input, STDIN_FILENO) < 0 || fcntl(STDIN_FILENO, F_SETFD, 0) != 0))
        return;
    if (launch->drops_root &&
        (setresgid(getegid(), getegid(), getegid()) != 0 || setresuid(geteuid(), geteuid(), geteuid()) != 0))
        return;
    if (dup2(STDERR_FILENO, STDOUT_FILENO) < 0 || (launch->folder && chdir(launch->folder) != 0))
        return;
    if (!set_variables(launch->variables) || !set_variables(launch->site_variables))
        return;

    /* Its own group keeps Ctrl-C from it, and lets us stop all that it starts. We may be dead already. */
    if (launch->orphan_signal) {
        if (setpgid(0, 0) != 0 || prctl(PR_SET_PDEATHSIG, launch->orphan_signal) != 0 || getppid() != parent)
            return;
        (void)signal(SIGTTOU, SIG_IGN);
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execv(launch->arguments[0], (char *const *)launch->arguments);
}

pid_t process_start(const struct launch *launch, struct error *err)
{
    /* A successful exec closes this pipe, and a failed one sends its errno down it. */
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return cannot_run(launch, err);
    AUTO(descriptor_close) int reader = ends[0];
    AUTO(descriptor_close) int writer = ends[1];

    pid_t parent = getpid();
    pid_t child = fork();
    if (child < 0)
        return cannot_run(launch, err);
    if (child == 0) {
        become(launch, parent);
        int problem = errno;
        _exit(descriptor_write(writer, bytes_of(&problem, sizeof problem)) ? 127 : 126);
    }

    descriptor_close(&writer);
    int problem;
    if (TEMP_FAILURE_RETRY(read(reader, &problem, sizeof problem)) != sizeof problem)
        return child;
    waitpid(child, NULL, 0);
    errno = problem;
    return cannot_run(launch, err);
}

bool process_run(const struct launch *launch, int *status, struct error *err)
{
    pid_t child = process_start(launch, err);
    if (!child)
        return false;
    int64_t deadline = clock_monotonic_ms() + launch->seconds * 1000;
    do {
        pid_t ended = (pid_t)TEMP_FAILURE_RETRY(waitpid(child, status, launch->seconds ? WNOHANG : 0));
        if (ended != 0)
            return ended == child || cannot_run(launch, err);
        (void)poll(NULL, 0, LOOK_EVERY_MS);
    } while (clock_monotonic_ms() < deadline);

    kill(-child, SIGKILL);
    kill(child, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
    *status = PROCESS_TIMED_OUT;
    return true;
}

char *process_describe_end(int status)
{
    if (WIFSIGNALED(status))
        return text_format("signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
    return text_format("exit status %d", WEXITSTATUS(status));
}
