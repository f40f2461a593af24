/* Starting a shell line that the operator keeps in a setting. */
#pragma once

#include "ops/site/site.h"

#define SHELL_NOT_RUN 127

/*
 * In a child: runs the line in the home, with the site in its environment and its output on standard error.
 * Nothing is ever added to the line itself.
 */
_Noreturn void shell_become(const struct site *site, const char *line);
