/* Running other programs. Their output goes to our standard error, which keeps ours for the result. */
#pragma once

#include <sys/types.h>

#include "base/error.h"

#define NO_INPUT (-1)
#define PROCESS_TIMED_OUT (-1)

struct variable {
    const char *name;
    const char *value; /* NULL removes it */
};

#define VARIABLES(...) ((const struct variable[]){ __VA_ARGS__, { 0 } })

struct launch {
    const char *what;                      /* names it in errors; NULL for its path */
    const char *const *arguments;          /* the first is the program's full path */
    const struct variable *variables;      /* VARIABLES(…) to change in its environment */
    const struct variable *site_variables; /* more of them, which shell_run sets */
    const char *folder;                    /* where it starts; NULL for where we are */
    int input;                             /* its standard input: ours unless this is set, or NO_INPUT */
    bool drops_root;                       /* it keeps only our effective user and group */
    int orphan_signal; /* if set, it has a process group of its own, and is sent this when we die */
    int64_t seconds;   /* if set, process_run kills it and its group after this long */
};

/* Returns once the program is running, or 0 if it could not be run. */
pid_t process_start(const struct launch *launch, struct error *err);

/* Runs a program to its end. `status` is what waitpid gave, or PROCESS_TIMED_OUT. */
MUST_CHECK bool process_run(const struct launch *launch, int *status, struct error *err);

/* "exit status 1" or "signal 9 (Killed)", of what waitpid gave. */
__attribute__((returns_nonnull)) char *process_describe_end(int status);
