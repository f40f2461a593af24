/* Help, made from the declarations. */
#pragma once

#include "cli/frame/invocation.h"

/* "didpress publish PATH [LOG] [--witness FILE]". */
char *help_usage(const struct invocation *call);

/* The page of the call's command. */
void help_print(const struct invocation *call);

/* The page, or with --json the declaration of the command and all below it. */
void help_answer(const struct invocation *call);
