#include "http/pool.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "common/log.h"

struct slot {
    pid_t pid;      /* 0 while it is empty */
    time_t started; /* a worker that keeps dying is started once a second at most */
};

/* True in the new worker. */
static bool fill_slots(struct slot *slots, size_t count)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    for (struct slot *slot = slots; slot < slots + count; slot++) {
        if (slot->pid || slot->started == now.tv_sec + 1)
            continue;
        pid_t child = fork();
        if (child == 0)
            return true;
        if (child < 0)
            log_line("cannot start a worker: %s", strerror(errno));
        *slot = (struct slot){ .pid = child > 0 ? child : 0, .started = now.tv_sec + 1 };
    }
    return false;
}

static void report_end(int pid, int status, bool under_serve)
{
    int signal_number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (under_serve && signal_number)
        (void)fprintf(stderr, "warning: worker %d ended with signal %d (%s); starting another\n", pid,
                      signal_number, strsignal(signal_number));
    else if (under_serve)
        (void)fprintf(stderr, "warning: worker %d ended with exit status %d; starting another\n", pid,
                      WEXITSTATUS(status));
    else if (signal_number)
        log_line("worker %d was ended by signal %d", pid, signal_number);
    else
        log_line("worker %d ended with exit status %d", pid, WEXITSTATUS(status));
}

/* Gives whether any slot is empty. */
static bool reap(struct slot *slots, size_t count, bool under_serve)
{
    bool any_empty = false;
    for (struct slot *slot = slots; slot < slots + count; slot++) {
        int status;
        if (slot->pid && waitpid(slot->pid, &status, WNOHANG) == slot->pid) {
            report_end(slot->pid, status, under_serve);
            slot->pid = 0;
        }
        any_empty |= !slot->pid;
    }
    return any_empty;
}

static void stop_all(const struct slot *slots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (slots[i].pid)
            kill(slots[i].pid, SIGTERM);
    while (wait(NULL) > 0 || errno == EINTR)
        continue;
}

/* A signal to stop stays blocked until the worker has its own handler. */
static int work(struct worker *worker, pid_t parent, int orphan_signal)
{
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    sigprocmask(SIG_UNBLOCK, &children, NULL);
    if (prctl(PR_SET_PDEATHSIG, orphan_signal) != 0 || getppid() != parent)
        return EXIT_FAILURE;
    return fastcgi_run(worker);
}

int pool_run(struct worker *worker, size_t count)
{
    struct slot slots[POOL_MAX_WORKERS] = { 0 };
    pid_t parent = getpid();
    bool under_serve = getenv("DIDPRESS_UNDER_SERVE") != NULL;
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGTERM);
    sigaddset(&awaited, SIGINT);
    sigaddset(&awaited, SIGCHLD);
    (void)signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &awaited, NULL);

    for (int received = 0; received != SIGTERM && received != SIGINT;) {
        if (fill_slots(slots, count))
            return work(worker, parent, under_serve ? SIGKILL : SIGTERM);
        const struct timespec pause = { .tv_nsec = 50L * 1000 * 1000 };
        received = sigtimedwait(&awaited, NULL, reap(slots, count, under_serve) ? &pause : NULL);
    }
    stop_all(slots, count);
    return EXIT_SUCCESS;
}
