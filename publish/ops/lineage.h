/*
 * The derivation paths of a DID that we make. They follow from what its first entry says in public, so the
 * phrase and the log are enough to find its keys again, and no two DIDs share a key even after the database
 * is lost.
 */
#pragma once

#include <stdint.h>

#include "methods/location.h"

struct lineage {
    uint32_t steps[3];
};

/* From the place and the versionTime of entry 1. */
struct lineage lineage_of(const struct location *birthplace, int64_t created);

/* m/26'/3'/a'/b'/c'/0'/generation'. Entry 1 is signed by generation 0. */
char *lineage_update_path(const struct lineage *lineage, int64_t generation);
