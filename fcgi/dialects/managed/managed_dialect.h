/* What the routes of managed DIDs share: how a request names its DID, and how it is refused. */
#pragma once

#include "http/route.h"

/* API keys, and {"error": {code, message, details}}. */
extern const struct dialect managed_dialect;

/* The DID in the request's path or else its query, with its escapes; NULL when there is none. */
char *managed_did_asked(const struct request *request);
