/* The did:webplus gateways of the setting `webplus-gateways`, which are told of each new version. */
#pragma once

#include "ops/change/change.h"
#include "store/dids/dids.h"

/* Its subject is the DID, and its URL the gateway's. */
#define JOB_GATEWAY "notify-gateway"

/* Inside the change that stored the version. */
MUST_CHECK bool gateways_owe(struct change *change, const struct did_record *record, struct error *err);
