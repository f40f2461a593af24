#include "cli/term/serve_process.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

/* An ordinary user's PATH has none of these. */
#define SYSTEM_FOLDERS "/usr/sbin:/usr/local/sbin:/usr/local/nginx/sbin"

static char *program_in(const char *folder, const char *name)
{
    AUTO(text_free) char *path = text_format("%s/%s", folder, name);
    struct stat status;
    bool runs = stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
    return runs ? realpath(path, NULL) : NULL;
}

char *process_find_nginx(struct error *err)
{
    const char *path = getenv("PATH");
    AUTO(text_free) char *folders = text_format("%s:" SYSTEM_FOLDERS, path ? path : "");
    char *rest;
    for (char *folder = strtok_r(folders, ":", &rest); folder; folder = strtok_r(NULL, ":", &rest)) {
        char *found = program_in(folder, "nginx");
        if (found)
            return found;
    }
    return fail_null(err, ERR_NOT_FOUND,
                     "nginx is neither on PATH nor in /usr/sbin; install it (on Debian: apt install nginx)");
}

char *process_find_self(struct error *err)
{
    char *self = realpath("/proc/self/exe", NULL);
    return self ? self
                : fail_null(err, ERR_NOT_FOUND,
                            "cannot tell where this program is, since /proc is not mounted");
}

static char *find_beside(const char *name, const char *cure, struct error *err)
{
    AUTO(text_free) char *self = process_find_self(err);
    if (!self)
        return NULL;
    const char *folder = dirname(self);
    char *found = program_in(folder, name);
    return found ? found : fail_null(err, ERR_NOT_FOUND, "%s is not in %s; %s", name, folder, cure);
}

char *process_find_endpoint(struct error *err)
{
    return find_beside("didpress-fcgi", "install it beside didpress", err);
}

char *process_find_mediator(struct error *err)
{
    return find_beside("didpress-mediator",
                       "build with libcurl and libwebsockets, and install it beside didpress", err);
}

/* In the child. Returns only on a failure, with errno. */
static void become(const struct launch *launch, pid_t parent)
{
    sigset_t none;
    sigemptyset(&none);
    int input = launch->input >= 0 ? launch->input : open("/dev/null", O_RDONLY | O_CLOEXEC);

    /* Its own group keeps Ctrl-C from it, so that we can stop the programs in order. */
    if (setpgid(0, 0) != 0 || dup2(input, STDIN_FILENO) < 0 || fcntl(STDIN_FILENO, F_SETFD, 0) != 0 ||
        dup2(STDERR_FILENO, STDOUT_FILENO) < 0 || prctl(PR_SET_PDEATHSIG, launch->orphan_signal) != 0)
        return;
    /* The parent may have died before that request was made. */
    if (getppid() != parent)
        return;
    (void)signal(SIGTTOU, SIG_IGN);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execv(launch->arguments[0], launch->arguments);
}

pid_t process_start(const struct launch *launch, struct error *err)
{
    /* A successful exec closes this pipe, and a failed one sends its errno down it. */
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_system(err, "cannot start %s", launch->arguments[0]);
    AUTO(descriptor_close) int reader = ends[0];
    AUTO(descriptor_close) int writer = ends[1];

    pid_t parent = getpid();
    pid_t child = fork();
    if (child < 0)
        return fail_system(err, "cannot start %s", launch->arguments[0]);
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
    return fail_system(err, "cannot run %s", launch->arguments[0]);
}

char *process_describe_end(int status)
{
    if (WIFSIGNALED(status))
        return text_format("signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
    return text_format("exit status %d", WEXITSTATUS(status));
}
