/* What is legal but harmful, or breaks a known resolver: a warning, or a refusal when strict. Only for this
 * folder. */
#pragma once

#include "methods/webvh/verify.h"

enum caution_kind {
    CAUTION_NULL_UPDATE_KEYS,
    CAUTION_NULL_NEXT_KEY_HASHES,
    CAUTION_NULL_WITNESS,
    CAUTION_NULL_WATCHERS,
    CAUTION_NULL_TTL,
    CAUTION_ZERO_TTL,
    CAUTION_UNUSABLE_KEY,
    CAUTION_FILLER_HASH,
    CAUTION_LATE_PRE_ROTATION,
    CAUTION_TIME_OFFSET,
    CAUTION_TIME_FRACTION,
    CAUTION_TIME_GAP,
    CAUTION_LOCALHOST,
    CAUTION_HOST_LABEL,
    CAUTION_EXPIRES,
    CAUTION_LOG_SIZE,
    CAUTION_BAD_APPROVAL,
    CAUTION_PRIVATE_KEY,
};

/* Each kind is warned of once, so that a habit of every entry cannot crowd out the rest. */
struct cautions {
    const struct webvh_options *options;
    uint32_t given;
};

/* False, with ERR_LOG_INVALID, only when strict. */
MUST_CHECK PRINTF(4, 5) bool caution_give(struct cautions *cautions, enum caution_kind kind,
                                          struct error *err, const char *format, ...);

/* The same with a sentence whose subject is the entry. */
#define caution_entry(cautions, kind, entry, err, format, ...) \
    caution_give(cautions, kind, err, "entry %" PRId64 " " format, (entry)->number, ##__VA_ARGS__)
