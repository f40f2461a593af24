/* A few DIDs that stand for a site too large to look at whole. */
#pragma once

#include "store/store.h"

/* [{id}] of at most `count` DIDs that have been served: half are the last changed, and the rest are drawn by
 * lot. */
json_t *sample_dids(struct store *store, int64_t count, struct error *err);
