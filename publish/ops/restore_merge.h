/* For ops/restore*.c: bringing a backup's database up to what the world has seen since. It serves nothing. */
#pragma once

#include "ops/upkeep.h"

struct merge {
    const char *home;
    const char *docroot; /* as typed, or NULL */
    struct site *draft;
    struct site *former; /* the site that is displaced, locked and with its copy attached; or NULL */
    int64_t created_at;
    int64_t restore_id;
    progress_callback *progress;
    json_t *since; /* as in ops/restore.h */
    json_t *warnings;
};

/* Leaves the draft ready to be the site, with every file marked for writing. */
MUST_CHECK bool merge_run(struct merge *merge, struct error *err);

/* In ops/restore_keys.c. */
MUST_CHECK bool merge_former_keys(struct merge *merge, const struct caller *caller, struct error *err);

/* The rest is in ops/restore_history.c. These two take over the logs of one source each. */
MUST_CHECK bool merge_former_logs(struct merge *merge, const struct caller *caller, struct error *err);
MUST_CHECK bool merge_served_logs(struct merge *merge, const struct caller *caller, struct error *err);

void merge_report(struct merge *merge, const char *subject, const char *change, const char *message);
