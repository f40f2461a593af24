/*
 * Opening paths to did:webplus wallets, which send no login. An opening is {path, url, owner, require_key,
 * opened_at}, and holds for every path below it that no longer one covers. The path "/" is the top of the
 * site.
 */
#pragma once

#include "ops/site/caller.h"

/* For admins. Opening a path again changes its terms, for the DIDs created from then on. */
json_t *wallet_paths_open(struct site *site, const struct caller *caller, const char *path, const char *owner,
                          bool require_key, struct error *err);

/* {path}. The DIDs there stay, and can still be updated. */
json_t *wallet_paths_close(struct site *site, const struct caller *caller, const char *path,
                           struct error *err);

/* {openings}. */
json_t *wallet_paths_list(struct site *site, const struct caller *caller, struct error *err);

/* The opening that covers a DID's path, or JSON null. */
json_t *wallet_paths_covering(struct site *site, const char *path, struct error *err);
