/* What each watcher of a hosted DID has yet to be told. A newer notice about one thing replaces the older. */
#pragma once

#include "store/store.h"

/* The name under which a notice about the log itself is kept. */
#define NOTICE_OF_LOG ""

MUST_CHECK bool stored_notices_put(struct store *store, int64_t did_id, const char *watcher, const char *name,
                                   struct error *err);

/* One for each file that the DID has, its whois included. */
MUST_CHECK bool stored_notices_put_files(struct store *store, int64_t did_id, const char *watcher,
                                         struct error *err);

/* Of the notices about files, keeps the newest `keep`. */
MUST_CHECK bool stored_notices_trim(struct store *store, int64_t did_id, const char *watcher, int64_t keep,
                                    struct error *err);

/* [{id, name, present}]: the log's first, and then the oldest. `present` is 1 while the file exists. */
json_t *stored_notices_list(struct store *store, int64_t did_id, const char *watcher, int64_t limit,
                            struct error *err);

/* [{watcher}] of those that are owed a notice, the one with the newest first. */
json_t *stored_notices_watchers(struct store *store, int64_t did_id, struct error *err);

MUST_CHECK bool stored_notices_delete(struct store *store, int64_t id, struct error *err);
MUST_CHECK bool stored_notices_forget(struct store *store, int64_t did_id, const char *watcher,
                                      struct error *err);
