/* Calling an operation of api/operation.h on another site, by the route that its row gives. */
#pragma once

#include "net/client/remote.h"

/*
 * Takes and gives what the row's `run` does. The arguments that the path does not name go in the query of a
 * GET or DELETE, and else in the body. An answer that the row doubts is ERR_UNREACHABLE.
 */
json_t *remote_call(struct remote *remote, const char *name, const json_t *arguments, struct error *err);

/* For content that is no JSON: `request` has the body and the limit, and all other arguments go in the query.
 */
MUST_CHECK bool remote_call_raw(struct remote *remote, const char *name, const json_t *arguments,
                                struct remote_request request, struct buffer *reply, struct error *err);
