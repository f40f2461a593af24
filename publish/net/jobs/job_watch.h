/* Polling a watched DID's origin, and trying a place that a notice claims it has moved to. */
#pragma once

#include "net/jobs/jobs.h"

job_runner job_watch;
