#include "cli/term/shell.h"

#include <stdlib.h>
#include <unistd.h>

_Noreturn void shell_become(const struct site *site, const char *line)
{
    /* Whoever can write the database chooses the command, so it never gets more than their rights. */
    if (setresgid(getegid(), getegid(), getegid()) == 0 && setresuid(geteuid(), geteuid(), geteuid()) == 0 &&
        chdir(site->home) == 0 && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0 &&
        setenv("DIDPRESS_HOME", site->home, 1) == 0 &&
        setenv("DIDPRESS_DOCROOT", site_docroot(site), 1) == 0 &&
        setenv("DIDPRESS_URL", site_url(site), 1) == 0 && unsetenv("DIDPRESS_SERVER") == 0)
        execl("/bin/sh", "sh", "-c", line, (char *)NULL);
    _exit(SHELL_NOT_RUN);
}
