/* A site's nginx configuration, from the templates in nginx/. */
#pragma once

#include "ops/site.h"

/*
 * Appends a whole configuration for an nginx of our own. `socket` is the path of the endpoint's, and `listen`
 * an array of "ADDRESS:PORT". A path that nginx has no way to quote is ERR_INVALID.
 */
MUST_CHECK bool nginx_write_standalone(const struct site *site, const char *socket, const json_t *listen,
                                       struct buffer *out, struct error *err);
