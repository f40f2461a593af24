/* Resolving the DIDs hosted here, for anyone, from what is stored. */
#pragma once

#include "methods/resolution.h"
#include "ops/site.h"

/*
 * Resolves a DID URL of a did:webvh or did:web twin that is served here, or of a did:key. It checks no
 * signature and dials nowhere. `parameters` is NULL, or an object of strings such as {"versionId": …} or
 * {"versionTime": …}. False when `resolution` holds a problem; an ERR_INTERNAL in it is for the operator.
 */
bool resolving_hosted(struct site *site, const char *did_url, const json_t *parameters,
                      struct resolution *resolution);

/* The full path of the log that the site serves for this did:webvh or its twin, or NULL. */
char *resolving_log_file(struct site *site, const char *did);
