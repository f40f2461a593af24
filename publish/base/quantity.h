/* Amounts as people type them. Failures are ERR_INVALID and say what is understood. */
#pragma once

#include <stdint.h>

#include "base/error.h"

/* "20". */
MUST_CHECK bool quantity_count(const char *typed, int64_t *count, struct error *err);

/* "4096", "256K", "16 MiB", "1GB": every unit is a power of 1024. */
MUST_CHECK bool quantity_bytes(const char *typed, int64_t *bytes, struct error *err);

/* "90", "90s", "15m", "24h", "7d". */
MUST_CHECK bool quantity_seconds(const char *typed, int64_t *seconds, struct error *err);

/* Unix seconds of "2026-03-01", of "2026-03-01 09:30" or RFC 3339 (UTC unless it says), or of "7d" ago. */
MUST_CHECK bool quantity_time(const char *typed, int64_t *seconds, struct error *err);

/* "on", "yes", "true", "1" and their opposites. */
MUST_CHECK bool quantity_flag(const char *typed, bool *flag, struct error *err);
