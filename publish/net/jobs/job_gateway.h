/* Telling one did:webplus gateway that a DID has a new version, which it then fetches. */
#pragma once

#include "net/jobs/jobs.h"

#define GATEWAY_GIVE_UP_AFTER (INT64_C(24) * 3600)

job_runner job_gateway;
