/* For whom the site made each DID, which is known by its SCID or root hash. */
#pragma once

#include "store/store.h"

MUST_CHECK bool signed_for_add(struct store *store, const char *scid, const char *owner, struct error *err);
MUST_CHECK bool signed_for_has(struct store *store, const char *scid, const char *owner, bool *has,
                               struct error *err);
