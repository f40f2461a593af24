/* Running a shell line that the operator keeps in a setting. */
#pragma once

#include "cli/term/process.h"
#include "ops/site/site.h"

/* As process_run, in the home and with the site in the environment. Nothing is ever added to the line. */
MUST_CHECK bool shell_run(const struct site *site, const char *line, struct launch launch, int *status,
                          struct error *err);
