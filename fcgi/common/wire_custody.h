/* What key custody's REST routes and DIDComm messages have in common. */
#pragma once

#include "ops/keys/custody.h"

/* "<prefix>: <detail>", which is both a route's `error` and a problem report's `comment`. */
__attribute__((returns_nonnull)) char *wire_custody_error(const struct error *err);
