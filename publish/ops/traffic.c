#include "ops/traffic.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

#define TRAFFIC_FILE "didpress.counters"

/* A holder keeps the lock for microseconds, unless it has been stopped; then a count is lost, not a worker.
 */
#define LOCK_TRIES 20
#define LOCK_PAUSE_US 100

static int open_counters(const struct site *site, int flags)
{
    AUTO(text_free) char *path = site_file(site, TRAFFIC_FILE);
    return open(path, flags | O_NOFOLLOW | O_CLOEXEC, 0600);
}

static struct traffic read_counters(int fd)
{
    struct traffic traffic;
    return fd >= 0 && pread(fd, &traffic, sizeof traffic, 0) == sizeof traffic ? traffic
                                                                               : (struct traffic){ 0 };
}

void traffic_note(const struct site *site, int status, int64_t microseconds)
{
    AUTO(descriptor_close) int fd = open_counters(site, O_RDWR | O_CREAT);
    if (fd < 0 || status < 0 || status / 100 >= STATUS_CLASSES)
        return;
    for (int tries = 0; flock(fd, LOCK_EX | LOCK_NB) != 0; tries++) {
        if (tries == LOCK_TRIES)
            return;
        usleep(LOCK_PAUSE_US);
    }
    struct traffic traffic = read_counters(fd);
    traffic.requests[status / 100]++;
    traffic.microseconds += microseconds;
    if (pwrite(fd, &traffic, sizeof traffic, 0) < 0)
        return;
}

struct traffic traffic_read(const struct site *site)
{
    AUTO(descriptor_close) int fd = open_counters(site, O_RDONLY);
    return read_counters(fd);
}
