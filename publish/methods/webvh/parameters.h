/* An entry's parameters (checks 6 to 8). Only for the files of this folder. */
#pragma once

#include "methods/did_key.h"
#include "methods/webvh/entry.h"
#include "methods/webvh/interop_warnings.h"

#define WEBVH_MAX_TTL (INT64_C(1) << 31)

/* Applies them to `next`, a copy of the state before the entry. A value that is restated keeps its object. */
MUST_CHECK bool webvh_parameters_apply(const struct webvh_entry *entry, struct webvh_state *next,
                                       struct interop_warnings *cautions, struct error *err);

/* These read a witness setting that has been verified. */
size_t webvh_witness_count(const json_t *setting);
size_t webvh_witness_threshold(const json_t *setting);
const char *webvh_witness_multikey(const json_t *setting, size_t index);
