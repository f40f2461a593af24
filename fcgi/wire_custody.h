/* What key custody's REST routes and DIDComm messages have in common. */
#pragma once

#include "ops/custody.h"

/* "<prefix>: <detail>", which is both a route's `error` and a problem report's `comment`. */
__attribute__((returns_nonnull)) char *wire_custody_error(const struct error *err);

/* Whether a stored result may be told again: a credential is only for a caller who could still make it. */
MUST_CHECK bool wire_custody_may_repeat(struct site *site, const struct caller *caller, const json_t *result,
                                        struct error *err);
