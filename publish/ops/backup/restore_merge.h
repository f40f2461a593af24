/* For ops/backup/restore*.c: bringing a backup's database up to what the world has seen since. It serves
 * nothing. */
#pragma once

#include "ops/admin/upkeep.h"

struct merge {
    const char *home;
    const char *docroot; /* as typed, or NULL */
    bool plain;
    struct site *draft;
    struct site *former; /* the site that is displaced, locked and with its copy attached; or NULL */
    int64_t created_at;
    int64_t restore_id;
    progress_callback *progress;
    json_t *since; /* as in ops/backup/restore.h */
    json_t *warnings;

    /* merge_run sets these for the rules. */
    const struct caller *caller;
    const char *docroot_setting;
    bool same_url; /* there is a former site, and it has the backup's URL */
};

/* Leaves the draft ready to be the site, with every file marked for writing. */
MUST_CHECK bool merge_run(struct merge *merge, struct error *err);

/* Lists a difference. `kept` is false when the backup's side of it stands. */
void merge_report(struct merge *merge, const char *subject, const char *change, bool kept,
                  const char *message);

/* The rest are for the table of ops/backup/restore_rules.c. */
MUST_CHECK bool merge_served_names(struct merge *merge, struct error *err);
MUST_CHECK bool merge_docroot_setting(struct merge *merge, struct error *err);
MUST_CHECK bool merge_messages(struct merge *merge, struct error *err);
MUST_CHECK bool merge_backup_state(struct merge *merge, struct error *err);
MUST_CHECK bool merge_witness_lapse(struct merge *merge, struct error *err);

/* In ops/backup/restore_keys.c. */
MUST_CHECK bool merge_former_keys(struct merge *merge, struct error *err);

/* In ops/backup/restore_history.c. The last two take over the logs of one source each. */
MUST_CHECK bool merge_deletions(struct merge *merge, struct error *err);
MUST_CHECK bool merge_former_logs(struct merge *merge, struct error *err);
MUST_CHECK bool merge_served_logs(struct merge *merge, struct error *err);
