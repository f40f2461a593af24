/* The job that takes a DID's pending entries to one witness, and brings its proofs back. */
#pragma once

#include "net/jobs/jobs.h"

job_runner job_ask_witness;
