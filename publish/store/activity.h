/* When the site was last in use. */
#pragma once

#include "store/store.h"

MUST_CHECK bool activity_read(struct store *store, int64_t *last_at, struct error *err);
MUST_CHECK bool activity_write(struct store *store, int64_t last_at, struct error *err);
