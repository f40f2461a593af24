/* Small files in the home that the endpoint's processes share. They are never synced, and may be lost. */
#pragma once

#include "ops/site/site.h"

/* Opens or makes one, locked until it is closed. -1 when that fails or would take over a few milliseconds. */
int shared_file_lock(const struct site *site, const char *name);
