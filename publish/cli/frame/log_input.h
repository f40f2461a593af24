/* A log that the user named, of whichever method. */
#pragma once

#include "cli/frame/invocation.h"
#include "methods/log_file.h"

/*
 * call_read. A draft did:webplus has a file for each version, so when the file is one of those, the earlier
 * ones are read too: from did/versionId/ beside it, or as N.json in its own folder.
 */
MUST_CHECK bool log_input_read(struct invocation *call, const char *file, const struct limits *limits,
                               struct buffer *text, struct error *err);
