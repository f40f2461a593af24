/* Showing that a long job is getting on. */
#pragma once

#include <stdint.h>

/* Told how far a long job is; `total` is 0 when it is not known. May be NULL. */
typedef void progress_callback(int64_t done, int64_t total);
