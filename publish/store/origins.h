/* The URLs that the site serves, each from a document root of its own. */
#pragma once

#include "store/store.h"

/* Where the site's own DID and its API live. The settings `url` and `docroot` show this one. */
#define FIRST_ORIGIN 1

/* [{id, url, docroot, prefix}], in order of id. It is empty until `init` has stored the first. */
json_t *stored_origins_list(struct store *store, struct error *err);

MUST_CHECK bool stored_origins_add_first(struct store *store, const char *url, const char *docroot,
                                         struct error *err);
MUST_CHECK bool stored_origins_set_docroot(struct store *store, int64_t id, const char *docroot,
                                           struct error *err);
