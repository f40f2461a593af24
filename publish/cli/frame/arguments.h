/* Reading a command line against the declarations. Failures are ERR_USAGE. */
#pragma once

#include "cli/frame/invocation.h"

/* Fills in `call` from the words after the program's name. It reads on past a fault, to find a later --json.
 */
MUST_CHECK bool arguments_parse(struct invocation *call, char *const *words, size_t count, struct error *err);

/* Checks that nothing which the command requires is missing. */
MUST_CHECK bool arguments_require(const struct invocation *call, struct error *err);

/* Steps from the call's command to one of its subcommands. */
MUST_CHECK bool arguments_descend(struct invocation *call, const char *word, struct error *err);
