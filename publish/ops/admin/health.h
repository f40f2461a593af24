/* Whether the site is serving, and could take a write now. */
#pragma once

#include "ops/site/site.h"

/*
 * Goes through the motions of a write, and keeps nothing of it. On failure *part names, in words that anyone
 * may see, what stands in the way, and the error has the detail for the operator.
 */
MUST_CHECK bool health_check(struct site *site, const char **part, struct error *err);
