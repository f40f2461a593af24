#include "ops/site/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sodium.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

/* A write holds the lock for about a millisecond. flock has no timeout, so waiters poll. */
#define FIRST_PAUSE_US 100
#define LONGEST_PAUSE_US 2000

static bool open_lock_file(struct site *site, struct error *err)
{
    AUTO(text_free) char *path = site_file(site, SITE_LOCK);
    site->lock_fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    return site->lock_fd >= 0 || fail_system(err, "cannot open the lock %s", path);
}

static bool give_up(int64_t timeout, struct error *err)
{
    error_set(err, ERR_BUSY,
              "another process has held the site's write lock for %" PRId64
              " s; nothing was changed, so try again",
              timeout);
    err->retry_after = 2;
    return false;
}

bool lock_take(struct site *site, int64_t timeout, struct error *err)
{
    if (site->locked)
        return fail(err, ERR_INTERNAL, "a change was begun inside another");
    if (site->lock_fd < 0 && !open_lock_file(site, err))
        return false;

    int64_t deadline = clock_monotonic_ms() + timeout * 1000;
    for (uint32_t pause = FIRST_PAUSE_US; flock(site->lock_fd, LOCK_EX | LOCK_NB) != 0;) {
        if (errno != EWOULDBLOCK && errno != EINTR)
            return fail_system(err, "cannot lock %s/%s", site->home, SITE_LOCK);
        if (clock_monotonic_ms() >= deadline)
            return give_up(timeout, err);
        usleep(pause / 2 + randombytes_uniform(pause));
        if (pause < LONGEST_PAUSE_US)
            pause += pause / 2;
    }
    site->locked = true;
    return true;
}

void lock_release(struct site *site)
{
    if (site->locked)
        flock(site->lock_fd, LOCK_UN);
    site->locked = false;
}

int lock_home(const char *home, struct error *err)
{
    int folder = open(home, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        error_set_system(err, "cannot enter %s", home);
    else
        flock(folder, LOCK_EX);
    return folder;
}
