#include "ops/site/shared_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/text.h"

/* A holder keeps the lock for microseconds, unless it has been stopped; then a count is lost, not a worker.
 */
#define LOCK_TRIES 20
#define LOCK_PAUSE_US 100

int shared_file_lock(const struct site *site, const char *name)
{
    AUTO(text_free) char *path = site_file(site, name);
    int fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    for (int tries = 0; fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) != 0; tries++) {
        if (tries == LOCK_TRIES) {
            close(fd);
            return -1;
        }
        usleep(LOCK_PAUSE_US);
    }
    return fd;
}
