/* Running the operator's own command once served files have changed. */
#pragma once

#include "ops/site/site.h"

/* Runs it if it is owed, one at a time for a site, with its output on standard error. Sets *ran, which may be
 * NULL. */
MUST_CHECK bool after_change_run(struct site *site, bool *ran, struct error *err);
