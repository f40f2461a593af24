/* The second half of ops/backup/recover.h: hosting what the survey found. */
#pragma once

#include "ops/backup/recover_survey.h"
#include "ops/controller/control_site.h"

/* Publishes the site's own log, on a site that has no DID yet. */
MUST_CHECK bool recover_identity(struct site *site, const struct survey *survey, const struct claim *claim,
                                 struct error *err);

/*
 * Hosts the claims to one path, best first, with what lies beside each log, and appends the path's row to
 * `dids`. A log that is refused goes to the survey's problems; only a fault of the site itself is a failure.
 */
MUST_CHECK bool recover_path(struct site_control *control, struct survey *survey, const struct claim *claims,
                             size_t count, json_t *dids, struct error *err);
