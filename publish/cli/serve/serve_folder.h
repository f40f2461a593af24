/* The private folder, in the home, that holds what one `didpress serve` needs only while it runs. */
#pragma once

#include "base/error.h"

/* Used relative to the folder, since the address of a socket has room for only about a hundred bytes. */
#define RUN_SOCKET "endpoint.sock"
#define RUN_CONFIG "nginx.conf"
#define RUN_PID_FILE "nginx.pid"

/* AUTO(run_folder_remove) struct run_folder folder = NO_RUN_FOLDER; */
struct run_folder {
    char *path;
    int fd;     /* locked, to show that the folder is in use */
    int socket; /* listening */
};

#define NO_RUN_FOLDER ((struct run_folder){ .fd = -1, .socket = -1 })

/* Makes the folder and its socket, and moves this process into it. Removes those that killed servers left. */
MUST_CHECK bool run_folder_enter(struct run_folder *folder, const char *home, struct error *err);
void run_folder_remove(struct run_folder *folder);
