/* For whom the site made each DID, which is known by its SCID or root hash. */
#pragma once

#include "store/store.h"

MUST_CHECK bool commissions_add(struct store *store, const char *scid, const char *owner, struct error *err);
MUST_CHECK bool commissions_has(struct store *store, const char *scid, const char *owner, bool *has,
                                struct error *err);
