/* did:peer:2, a DID that spells out its own keys and services. Failures are ERR_INVALID. */
#pragma once

#include "base/error.h"

#define DID_PEER_PREFIX "did:peer:2"

/* Keys are #key-1, #key-2, … in order of appearance. Services with no id are #service, #service-1, … */
json_t *did_peer_resolve(const char *did, struct error *err);
