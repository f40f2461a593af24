#include "docroot/trail.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

#define FOLDER_FLAGS (O_RDONLY | O_DIRECTORY | O_CLOEXEC)
#define FOLDER_MODE 0755

static int open_folder(int parent, const char *name, int flags, bool make)
{
    int fd = openat(parent, name, flags);
    if (fd < 0 && errno == ENOENT && make && folder_make_at(parent, name, FOLDER_MODE))
        fd = openat(parent, name, flags);
    return fd;
}

static bool is_plain_segment(const char *segment)
{
    return *segment && !text_equal(segment, ".") && !text_equal(segment, "..");
}

bool trail_open(struct trail *trail, const char *root, const char *name, bool make_folders)
{
    trail->copy = text_copy(name);
    char *rest = trail->copy;

    /* The root itself is the operator's choice, and may be a link. */
    int fd = open_folder(AT_FDCWD, root, FOLDER_FLAGS, make_folders);
    while (fd >= 0) {
        const char *segment = strsep(&rest, "/");
        trail->folders[trail->count] = fd;
        trail->names[trail->count++] = segment;
        if (!is_plain_segment(segment) || trail->count == MAX_TRAIL) {
            errno = EINVAL;
            return false;
        }
        if (!rest)
            return true;
        fd = open_folder(fd, segment, FOLDER_FLAGS | O_NOFOLLOW, make_folders);
    }
    return false;
}

void trail_close(struct trail *trail)
{
    while (trail->count > 0)
        descriptor_close(&trail->folders[--trail->count]);
    text_free(&trail->copy);
}

bool trail_sync(const struct trail *trail)
{
    /* Some network disks cannot sync a folder, and have no need to. */
    for (size_t i = trail->count; i-- > 0;)
        if (fsync(trail->folders[i]) != 0 && errno != EINVAL)
            return false;
    return true;
}

void trail_prune(const struct trail *trail)
{
    /* Others, such as a certificate's renewal, count on .well-known being there. */
    for (size_t i = trail->count - 1; i-- > 0;)
        if (text_equal(trail->names[i], ".well-known") ||
            unlinkat(trail->folders[i], trail->names[i], AT_REMOVEDIR) != 0)
            return;
}
