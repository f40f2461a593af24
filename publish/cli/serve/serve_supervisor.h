/* Keeps nginx, the endpoint and `didpress work` running, from inside a run folder, until told to stop. */
#pragma once

#include <signal.h>

#include "cli/serve/serve_folder.h"

#define MAX_WORKERS 256

enum child_role {
    CHILD_NGINX,
    CHILD_ENDPOINT, /* the parent of the pool, which keeps its own workers running */
    CHILD_QUEUE,
    CHILD_MEDIATOR,
    CHILD_ROLES
};

struct child {
    char *program;
    pid_t pid;        /* 0 while it is not running */
    pid_t group;      /* outlives `pid` when that was killed and left its workers */
    int status;       /* what it last ended with */
    bool restarts;    /* it is started again whenever it ends */
    int64_t since_ms; /* when it was started, or is to be */
    int64_t delay_ms; /* how long it waited last */
};

/* AUTO(supervisor_stop) struct supervisor supervisor = { 0 }; */
struct supervisor {
    struct child children[CHILD_ROLES];
    size_t worker_count;
    const char *home;
    const struct run_folder *folder;
    sigset_t signals;
    bool stop_asked;
};

/* Finds the programs, and holds back the signals that end us, so that all that follows is cleaned up. */
MUST_CHECK bool supervisor_prepare(struct supervisor *supervisor, size_t worker_count, bool with_queue,
                                   struct error *err);

/* Returns when nginx listens, or with `stop_asked` set. `home` and `folder` must outlive the supervisor. */
MUST_CHECK bool supervisor_start(struct supervisor *supervisor, const char *home,
                                 const struct run_folder *folder, struct error *err);

/* Restarts what ends, for this long, or until `stop_asked` is set. Fails if nginx ends. */
MUST_CHECK bool supervisor_watch(struct supervisor *supervisor, int64_t duration_ms, struct error *err);

/* Starts didpress-mediator, unless ours is running. It ends by itself when it is no longer wanted. */
MUST_CHECK bool supervisor_start_mediator(struct supervisor *supervisor, struct error *err);

/* Lets requests in hand finish, within bounds, and leaves no process. */
void supervisor_stop(struct supervisor *supervisor);
