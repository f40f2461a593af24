/* Keeps nginx, a pool of endpoint workers and `didpress work` running, from inside a run folder, until it is
 * told to stop. */
#pragma once

#include <signal.h>

#include "cli/serve/serve_folder.h"

#define MAX_WORKERS 256

struct worker {
    bool runs_queue;  /* it is `didpress work`, not an endpoint */
    pid_t pid;        /* 0 while it waits to be started */
    int64_t since_ms; /* when it was started, or is to be */
    int64_t delay_ms; /* how long it waited last */
};

/* AUTO(supervisor_stop) struct supervisor supervisor = { 0 }; */
struct supervisor {
    char *nginx_program;
    char *endpoint_program;
    char *own_program;
    char *home;
    int socket;
    sigset_t signals;
    pid_t nginx;
    pid_t nginx_group; /* outlives `nginx` when that was killed and left its workers */
    int nginx_status;
    pid_t mediator; /* 0 when it is not ours, or not running */
    bool stop_asked;
    size_t worker_count;
    struct worker workers[MAX_WORKERS + 1];
};

/* Finds the programs, and holds back the signals that end us, so that all that follows is cleaned up. */
MUST_CHECK bool supervisor_prepare(struct supervisor *supervisor, size_t endpoint_count, bool with_queue,
                                   struct error *err);

/* Returns when nginx listens, or with `stop_asked` set. */
MUST_CHECK bool supervisor_start(struct supervisor *supervisor, const char *home,
                                 const struct run_folder *folder, struct error *err);

/* Restarts workers for this long, or until `stop_asked` is set. Fails if nginx ends. */
MUST_CHECK bool supervisor_watch(struct supervisor *supervisor, int64_t duration_ms, struct error *err);

/* Starts didpress-mediator, unless ours is running. It ends by itself when it is no longer wanted. */
MUST_CHECK bool supervisor_start_mediator(struct supervisor *supervisor, struct error *err);

/* Lets requests in hand finish, within bounds, and leaves no process. */
void supervisor_stop(struct supervisor *supervisor);
