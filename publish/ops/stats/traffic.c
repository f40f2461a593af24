#include "ops/stats/traffic.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "ops/site/shared_file.h"

#define TRAFFIC_FILE "didpress.counters"

static struct traffic read_counters(int fd)
{
    struct traffic traffic;
    return fd >= 0 && pread(fd, &traffic, sizeof traffic, 0) == sizeof traffic ? traffic
                                                                               : (struct traffic){ 0 };
}

void traffic_note(const struct site *site, int status, int64_t microseconds)
{
    AUTO(descriptor_close) int fd = shared_file_lock(site, TRAFFIC_FILE);
    if (fd < 0 || status < 0 || status / 100 >= STATUS_CLASSES)
        return;
    struct traffic traffic = read_counters(fd);
    traffic.requests[status / 100]++;
    traffic.microseconds += microseconds;
    if (pwrite(fd, &traffic, sizeof traffic, 0) < 0)
        return;
}

struct traffic traffic_read(const struct site *site)
{
    AUTO(text_free) char *path = site_file(site, TRAFFIC_FILE);
    AUTO(descriptor_close) int fd = open(path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    return read_counters(fd);
}
