/* The site's own DID. */
#pragma once

#include "ops/keys/custody.h"

/* Makes and publishes it, on a site that has its seed and settings. */
MUST_CHECK bool identity_create(struct site *site, json_t *warnings, struct error *err);

/*
 * Adds the `#vta-rest` service, by a new entry, when the document has none: a client that is given a
 * credential finds the site by it. Call it outside any change.
 */
MUST_CHECK bool identity_advertise_custody(struct site *site, struct error *err);

/* Makes a credential, and then does that. */
json_operation custody_generate_credential;
