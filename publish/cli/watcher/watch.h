/* What the files of `didpress watch` share. */
#pragma once

#include "cli/remote/target.h"
#include "ops/watcher/watch_admin.h"

#define FLAG_WATCH_LIMIT                                                                             \
    {                                                                                                \
        .name = "limit", .value = "N", .help = "at most this many, up to 1000", .kind = VALUE_NUMBER \
    }
#define OPERAND_ALARM                                                \
    {                                                                \
        .name = "ID", .help = "the alarm's id", .kind = VALUE_NUMBER \
    }

extern const struct command watch_verb_alarms, watch_verb_evidence, watch_verb_clear;
extern const struct command watch_verb_deletions, watch_verb_approve, watch_verb_refuse;

/* Sets the member of that name from a flag that is a count, if it was given. ERR_USAGE. */
MUST_CHECK bool watch_pass_count(const struct invocation *call, const char *flag, json_t *body,
                                 struct error *err);
