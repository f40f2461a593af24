/* Putting the endpoint's script and rules into a document root, and taking them out. */
#pragma once

#include "ops/site/site.h"

/*
 * Both give {url, mode, htaccess, script, changed, copy, warnings}. `mode` is "cgi", "fcgid" or "removed",
 * and `copy` is where the former .htaccess was kept, or null. A refusal comes before anything is written.
 */
json_t *cgi_install(const struct site *site, const char *endpoint, bool fcgid, struct error *err);
json_t *cgi_remove(const struct site *site, struct error *err);
