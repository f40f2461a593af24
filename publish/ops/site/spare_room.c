#include "ops/site/spare_room.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/limits.h"
#include "base/text.h"

#define SPARE_BYTES MIB

void spare_room_keep(const char *home)
{
    AUTO(text_free) char *path = text_format("%s/" SITE_SPARE, home);
    struct stat status;
    int64_t held = lstat(path, &status) == 0 ? status.st_size : 0;
    if (held >= SPARE_BYTES)
        return;
    AUTO(descriptor_close) int fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd < 0)
        return;

    /* Noise, since a disk that compresses would give zeros no room. */
    static const uint8_t seed[randombytes_SEEDBYTES];
    size_t size = (size_t)(SPARE_BYTES - held);
    uint8_t *noise = memory_new(size, 1);
    randombytes_buf_deterministic(noise, size, seed);
    bool whole = descriptor_write(fd, bytes_of(noise, size));
    (void)whole;
    free(noise);
}

bool spare_room_release(const char *home)
{
    AUTO(text_free) char *path = text_format("%s/" SITE_SPARE, home);
    return unlink(path) == 0;
}

bool spare_room_release_if_full(const char *home)
{
    /* Only asking for room tells of a quota, so the file is made longer for a moment. */
    AUTO(text_free) char *path = text_format("%s/" SITE_SPARE, home);
    AUTO(descriptor_close) int fd = open(path, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0)
        return false;
    int cause = posix_fallocate(fd, status.st_size, SPARE_BYTES / 2);
    if (cause == ENOSPC || cause == EDQUOT)
        return spare_room_release(home);
    bool restored = ftruncate(fd, status.st_size) == 0;
    (void)restored;
    return false;
}

bool spare_room_rescues(const char *home, const struct error *failure)
{
    return failure->disk_full && !failure->stored && spare_room_release(home);
}
