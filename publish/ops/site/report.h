/* What a walk over every DID found. */
#pragma once

#include "base/error.h"

/* {ok, dids, problem_count, problems} with nothing in it yet. */
json_t *report_new(void);

/* `path` may be NULL. Past the first thousand, problems are only counted. */
void report_problem(json_t *report, const char *path, const char *problem);

/* Adds to a count. */
void report_add(json_t *report, const char *name, int64_t amount);
