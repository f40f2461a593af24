/* Resolving a did:webvh from a log that nobody has vouched for. */
#pragma once

#include "methods/resolver.h"

/* Fetches and verifies the log, and its witness file if it needs one, and chooses the version. */
MUST_CHECK bool webvh_resolve(const struct resolver *resolver, const struct did_url *url,
                              struct resolution *resolution);
