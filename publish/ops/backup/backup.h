/* Taking a backup of a site that may be running. */
#pragma once

#include "ops/admin/upkeep.h"

/*
 * For the command line alone: writes one moment of the database, and the secret, to a descriptor. It takes no
 * write lock. Gives {url, created_at, size, dids, holds_secrets, warnings}. When the home has no room for a
 * copy of the database, that is made in `folder`, which may be NULL, or among the temporary files.
 */
json_t *backup_write(struct site *site, const struct caller *caller, int archive, const char *folder,
                     progress_callback *progress, struct error *err);

/* Once the backup is safely stored: notes its time, and puts it in the audit record. */
MUST_CHECK bool backup_record(struct site *site, const struct caller *caller, const char *name,
                              int64_t created_at, struct error *err);
