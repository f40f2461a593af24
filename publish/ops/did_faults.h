/*
 * What can be wrong with a DID although its files are just as the database has them. Both `check` and
 * `doctor` tell of these.
 */
#pragma once

#include "ops/site.h"

/* [{path, check, problem, cure}]. `check` is doctor's name for the fault, and a cure names no single DID. */
json_t *did_faults_find(struct site *site, int64_t did_id, struct error *err);
