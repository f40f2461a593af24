/* What is legal but harmful, or breaks a known resolver: a warning, or a refusal when strict. Only for this
 * folder. */
#pragma once

#include "methods/webvh/verify.h"

enum interop_warning_kind {
    INTEROP_WARNING_NULL_UPDATE_KEYS,
    INTEROP_WARNING_NULL_NEXT_KEY_HASHES,
    INTEROP_WARNING_NULL_WITNESS,
    INTEROP_WARNING_NULL_WATCHERS,
    INTEROP_WARNING_NULL_TTL,
    INTEROP_WARNING_ZERO_TTL,
    INTEROP_WARNING_UNUSABLE_KEY,
    INTEROP_WARNING_FILLER_HASH,
    INTEROP_WARNING_LATE_PRE_ROTATION,
    INTEROP_WARNING_TIME_OFFSET,
    INTEROP_WARNING_TIME_FRACTION,
    INTEROP_WARNING_TIME_GAP,
    INTEROP_WARNING_LOCALHOST,
    INTEROP_WARNING_HOST_LABEL,
    INTEROP_WARNING_EXPIRES,
    INTEROP_WARNING_LOG_SIZE,
    INTEROP_WARNING_BAD_APPROVAL,
    INTEROP_WARNING_PRIVATE_KEY,
};

/* Each kind is warned of once, so that a habit of every entry cannot crowd out the rest. */
struct interop_warnings {
    const struct webvh_options *options;
    uint32_t given;
};

/* False, with ERR_LOG_INVALID, only when strict. */
MUST_CHECK PRINTF(4, 5) bool interop_warning_give(struct interop_warnings *cautions,
                                                  enum interop_warning_kind kind, struct error *err,
                                                  const char *format, ...);

/* The same with a sentence whose subject is the entry. */
#define interop_warning_entry(cautions, kind, entry, err, format, ...) \
    interop_warning_give(cautions, kind, err, "entry %" PRId64 " " format, (entry)->number, ##__VA_ARGS__)
