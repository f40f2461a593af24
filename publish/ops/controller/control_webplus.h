/* The operations of ops/controller/control.h for a did:webplus, which they hand over to these. Only today's
 * format is written. */
#pragma once

#include "ops/controller/compose.h"

/* Whether a path, as typed, ends in a root hash. */
bool control_webplus_takes(const char *typed_path);

/* The request's path is the one above the root hash. */
json_t *control_webplus_create(struct control_host *host, const struct control_request *request,
                               struct error *err);

/* Every version replaces the update key, so `plan.rotate` only says to write one though nothing else changes.
 */
json_t *control_webplus_append(struct control_host *host, const struct control_request *request,
                               struct key_plan plan, struct error *err);

/* The document is in the plain form of methods/webplus/plain.h. */
json_t *control_webplus_current(struct control_host *host, const char *path, struct error *err);
