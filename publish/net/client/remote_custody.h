/* The operations of ops/keys/custody.h on another site, through their REST twins. */
#pragma once

#include "net/client/remote.h"

/*
 * Takes and gives what the operation does. `twin` is a method and a route, below /api/vta unless it begins
 * with /api/, in which names in braces stand for members of `body`: "GET /keys/{key_id}/secret". The other
 * members go in the query of a GET or DELETE, and else in the request's body.
 */
json_t *remote_custody(struct remote *remote, const char *twin, const json_t *body, struct error *err);
