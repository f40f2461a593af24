/* The DID documents that the site can know without dialling out. */
#pragma once

#include "ops/site/site.h"

/*
 * The current document of a did:webvh, or a did:web twin, that is served here and active; or the fresh copy
 * of that of a caller from elsewhere. Else ERR_NOT_FOUND.
 */
json_t *known_documents_resolve(struct site *site, const char *did, struct error *err);
