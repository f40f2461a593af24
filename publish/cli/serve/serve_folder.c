#include "cli/serve/serve_folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

#define NAME_START ".serve-"
#define NAME_TEMPLATE NAME_START "XXXXXX"

static int open_folder(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void remove_abandoned(DIR *listing, const char *home)
{
    struct error ignored;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (!text_starts_with(entry->d_name, NAME_START) || strlen(entry->d_name) != strlen(NAME_TEMPLATE))
            continue;
        AUTO(text_free) char *path = text_format("%s/%s", home, entry->d_name);
        AUTO(descriptor_close) int fd = open_folder(path);
        if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
            folder_remove(path, &ignored);
    }
}

static bool make_folder(struct run_folder *folder, const char *home, struct error *err)
{
    AUTO(text_free) char *path = text_format("%s/" NAME_TEMPLATE, home);
    if (!mkdtemp(path))
        return fail_system(err, "cannot make a folder in %s", home);
    folder->path = text_copy(path);
    folder->fd = open_folder(path);
    if (folder->fd < 0 || fchdir(folder->fd) != 0)
        return fail_system(err, "cannot enter %s", path);
    /* Where folders cannot be locked, none is ever taken for abandoned either. */
    (void)flock(folder->fd, LOCK_EX);
    return true;
}

static bool make_socket(struct run_folder *folder, struct error *err)
{
    struct sockaddr_un address = { .sun_family = AF_UNIX, .sun_path = RUN_SOCKET };
    folder->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (folder->socket < 0 || bind(folder->socket, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(folder->socket, SOMAXCONN) != 0)
        return fail_system(err, "cannot make the endpoint's socket in %s", folder->path);
    return true;
}

bool run_folder_enter(struct run_folder *folder, const char *home, struct error *err)
{
    DIR *listing = opendir(home);
    if (!listing)
        return fail_system(err, "cannot read %s", home);

    /* Held until the new folder has its own lock, lest a server starting beside us take it for abandoned. */
    if (flock(dirfd(listing), LOCK_EX) == 0)
        remove_abandoned(listing, home);
    bool made = make_folder(folder, home, err);
    closedir(listing);
    return made && make_socket(folder, err);
}

void run_folder_remove(struct run_folder *folder)
{
    struct error ignored;
    descriptor_close(&folder->socket);
    if (folder->path)
        folder_remove(folder->path, &ignored);
    descriptor_close(&folder->fd);
    text_free(&folder->path);
}
