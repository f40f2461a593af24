/* What the watcher leaves for the operator: alarms, and requests to delete. Rows are as in
 * ops/watcher/watch.h. */
#pragma once

#include "store/store.h"

struct stored_alarm {
    const char *scid;
    const char *fingerprint;
    const char *kind;
    int64_t number;
    const char *message;
    const char *source;
    int64_t raised_at;
    struct bytes seen_log;
    struct bytes seen_witness;
};

struct alarm_filter {
    const char *scid; /* NULL for any */
    bool open_only;
    bool unannounced_only;
    int64_t after;
    int64_t limit;
};

MUST_CHECK bool stored_alarm_add(struct store *store, const struct stored_alarm *alarm, struct error *err);

/* The alarm's message, or null when this sight has raised none. */
json_t *stored_alarm_recall(struct store *store, const char *scid, const char *fingerprint,
                            struct error *err);
json_t *stored_alarms_list(struct store *store, const struct alarm_filter *filter, struct error *err);
MUST_CHECK bool stored_alarm_read_evidence(struct store *store, int64_t id, struct buffer *log,
                                           struct buffer *witness, struct error *err);
MUST_CHECK bool stored_alarm_clear(struct store *store, int64_t id, int64_t now, struct error *err);
MUST_CHECK bool stored_alarm_announce(struct store *store, int64_t id, struct error *err);

/* `path` is NULL for the whole DID. *is_news unless it was waiting, and this adds no proof to it. */
MUST_CHECK bool stored_deletion_add(struct store *store, const char *scid, const char *path,
                                    const char *proven_by, int64_t now, bool *is_news, struct error *err);
json_t *stored_deletions_list(struct store *store, int64_t after, int64_t limit, struct error *err);
MUST_CHECK bool stored_deletion_drop(struct store *store, int64_t id, struct error *err);
