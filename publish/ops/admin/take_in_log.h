/* Taking into the database the entries that the document root serves and the database lacks. */
#pragma once

#include "ops/site/site.h"

/* Does nothing unless the DID's served log is ahead. It is then verified as any upload is, with a warning. */
MUST_CHECK bool take_in_served_log(struct site *site, int64_t did_id, json_t *warnings, struct error *err);
