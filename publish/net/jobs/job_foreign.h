/* Resolving a caller whose DID is hosted elsewhere, over and over. */
#pragma once

#include "net/jobs/jobs.h"

job_runner job_resolve_caller;
