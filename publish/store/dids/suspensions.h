/* The paths that an admin has disabled. A row outlives its DID, and goes when the path is next taken. */
#pragma once

#include "store/store.h"

/* `scid` may be NULL. */
MUST_CHECK bool suspensions_add(struct store *store, const char *path, const char *scid, struct error *err);
MUST_CHECK bool suspensions_delete(struct store *store, const char *path, bool *existed, struct error *err);
MUST_CHECK bool suspensions_has(struct store *store, const char *path, bool *has, struct error *err);

/* {path} of a place other than `path` where this DID is suspended, or JSON null. */
json_t *suspensions_find_elsewhere(struct store *store, const char *scid, const char *path,
                                   struct error *err);
