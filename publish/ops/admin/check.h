/* Trusting nothing that is stored. */
#pragma once

#include "ops/site/site.h"

/* Verifies a DID's served entries and proofs from nothing, and that its record and state say the same. */
MUST_CHECK bool check_stored_log(struct site *site, int64_t did_id, struct error *err);
