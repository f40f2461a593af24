/* A did:webplus told version by version, for people. */
#pragma once

#include "methods/webplus/log.h"

/* As webvh_changes. `before` is empty for a root. */
json_t *webplus_changes(const struct webplus_version *before, const struct webplus_version *after);

/* As webvh_history, where `number` is the versionId and `version_id` the selfHash. */
MUST_CHECK bool webplus_history(const struct log_file *log, const struct limits *limits, json_t *versions,
                                struct error *err);
