/* Running the operator's own command for each of the watcher's alarms. */
#pragma once

#include "ops/site/site.h"

/*
 * Runs it for each open alarm with which it has not yet succeeded, and adds the successes to *announced. It
 * leaves them to another process that is at it already.
 */
MUST_CHECK bool after_alarm_run(struct site *site, int64_t *announced, struct error *err);
