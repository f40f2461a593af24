/* The site's own DID. */
#pragma once

#include "ops/site.h"

/* Makes and publishes it, on a site that has its seed and settings. */
MUST_CHECK bool identity_create(struct site *site, json_t *warnings, struct error *err);
