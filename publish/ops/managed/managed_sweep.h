/* Ending grace periods in the log. */
#pragma once

#include "ops/site/site.h"

/*
 * Publishes the entries that remove expired keys from managed DIDs, for a few seconds at most. It costs one
 * query when none is due, and gives way when the site is busy.
 */
MUST_CHECK bool managed_sweep(struct site *site, struct error *err);
