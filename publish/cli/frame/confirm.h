/* Asking before something is destroyed. */
#pragma once

#include "cli/frame/invocation.h"

/* Every command that calls `confirm` declares this flag. */
#define FLAG_YES                                                                                    \
    {                                                                                               \
        .name = "yes", .letter = 'y', .help = "do not ask first; needed where there is no terminal" \
    }

/* True with --yes, or when the user agrees on a terminal. The sentence given says what would be lost. */
MUST_CHECK PRINTF(3, 4) bool confirm(const struct invocation *call, struct error *err, const char *format,
                                     ...);
