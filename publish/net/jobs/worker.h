/*
 * Runs the queue's jobs, each in a process of its own. That process holds a lock for the job's host, which
 * the system lets go of when it dies: so any number of workers can run at once, and a crash leaves nothing to
 * wait out. No connection to the database may cross a fork, so the caller must not have the site open.
 */
#pragma once

#include <sys/types.h>

#include "ops/site/site.h"

#define WORKER_LOCK "jobs.lock"

struct running_job {
    pid_t pid;
    int ended; /* a pipe that closes when the process ends */
    int64_t id;
    off_t turn; /* the byte of WORKER_LOCK that stands for its host */
    bool is_retry;
};

/* AUTO(worker_free) struct worker worker = { .home = … }; */
struct worker {
    const char *home;
    int64_t horizon; /* what comes due by itself after this time is left for another run */
    struct running_job running[MAX_PARALLEL_JOBS];
    size_t count;
    int64_t succeeded;
    int64_t failed;
};

/* Starts what is due, as far as there is room. */
MUST_CHECK bool worker_start_due(struct worker *worker, struct error *err);

/* Until a job ends or the time is up. False when how a job went could not be set down. */
MUST_CHECK bool worker_wait(struct worker *worker, int timeout_ms, struct error *err);

/* Ends the jobs that still run, which stay due. */
void worker_free(struct worker *worker);
