/* Warning, while there is still time to stop, of a new folder that may hide a page of the website. */
#pragma once

#include "cli/frame/invocation.h"

/* Every command that calls `folder_warning_ask` declares this flag. */
#define FLAG_GO_ON                                                                                         \
    {                                                                                                      \
        .name = "yes", .letter = 'y', .help = "do not ask before making a folder that may hide a web page" \
    }

/*
 * `path` is as typed, or NULL. A dry run warns, and a command on a terminal asks. Any other goes on, and has
 * the warning in its answer.
 */
MUST_CHECK bool folder_warning_ask(struct invocation *call, const char *path, struct error *err);
