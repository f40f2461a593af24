/* What a site remembers of its backups and restores. */
#pragma once

#include "store/store.h"

/* Each is 0 until it first happens. */
struct backup_state {
    int64_t backed_up_at;
    int64_t restore_id;    /* random, and new with each restore, so that a running process can tell */
    int64_t forgot_before; /* a message from before this time may have been acted on, and left no trace */
};

MUST_CHECK bool backup_state_read(struct store *store, struct backup_state *backup_state, struct error *err);
MUST_CHECK bool backup_state_write(struct store *store, const struct backup_state *backup_state,
                                   struct error *err);
