/* The programs that `didpress serve` runs: finding them, and starting them so that none outlives it. */
#pragma once

#include <sys/types.h>

#include "base/error.h"

/* Full paths. ERR_NOT_FOUND names the cure. */
char *process_find_nginx(struct error *err);
char *process_find_self(struct error *err);
char *process_find_endpoint(struct error *err);
char *process_find_mediator(struct error *err);

struct launch {
    char *const *arguments; /* the first is the program's full path */
    int input;              /* its standard input, or -1 for none */
    int orphan_signal;      /* what it is sent if we are killed */
};

/*
 * Starts a program in a process group of its own, with our standard error as its output. Returns once it is
 * running, or 0 if it could not be run.
 */
pid_t process_start(const struct launch *launch, struct error *err);

/* "exit status 1" or "signal 9 (Killed)", of what waitpid gave. */
__attribute__((returns_nonnull)) char *process_describe_end(int status);
