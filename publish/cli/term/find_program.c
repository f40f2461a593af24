#include "cli/term/find_program.h"

#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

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

char *find_program_nginx(struct error *err)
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

char *find_program_self(struct error *err)
{
    char *self = realpath("/proc/self/exe", NULL);
    return self ? self
                : fail_null(err, ERR_NOT_FOUND,
                            "cannot tell where this program is, since /proc is not mounted");
}

static char *find_beside(const char *name, const char *cure, struct error *err)
{
    AUTO(text_free) char *self = find_program_self(err);
    if (!self)
        return NULL;
    const char *folder = dirname(self);
    char *found = program_in(folder, name);
    return found ? found : fail_null(err, ERR_NOT_FOUND, "%s is not in %s; %s", name, folder, cure);
}

char *find_program_endpoint(struct error *err)
{
    return find_beside("didpress-fcgi", "install it beside didpress", err);
}

char *find_program_mediator(struct error *err)
{
    return find_beside("didpress-mediator",
                       "build with libcurl and libwebsockets, and install it beside didpress", err);
}
