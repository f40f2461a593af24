/* Counts of the endpoint's requests, shared by its processes through one small file. Losing them loses
 * nothing else. */
#pragma once

#include "ops/site/site.h"

/* Indexed by a status's first digit. */
#define STATUS_CLASSES 6

struct traffic {
    int64_t requests[STATUS_CLASSES];
    int64_t microseconds;
};

void traffic_note(const struct site *site, int status, int64_t microseconds);
struct traffic traffic_read(const struct site *site);
