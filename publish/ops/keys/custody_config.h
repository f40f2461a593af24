/* What the site says of itself to key-custody clients. Nothing that is served or accepted depends on it. */
#pragma once

#include "ops/site/site.h"

/* {vta_did, vta_name?, public_url}. The DID and URL are the site's own unless a setting names others. */
json_t *custody_config(const struct site *site);
