/* The database's format version, and the way from each to the next. */
#pragma once

#include "store/store.h"

/* Makes a database of the current format, whole or not at all, where there is no file. WAL needs a local
 * disk. */
MUST_CHECK bool format_create(const char *path, bool write_ahead_log, struct error *err);

/* Refuses, without writing, a database that is not ours or is from a newer release. */
MUST_CHECK bool format_check(struct store *store, bool *outdated, struct error *err);

/* Under the site's lock: copies an outdated database to NAME.format-N, then migrates it, all or nothing. */
MUST_CHECK bool format_migrate(struct store *store, struct error *err);

/* A consistent copy of a database in use, durable and for its owner's eyes only, replacing any file at
 * `path`. */
MUST_CHECK bool format_copy(struct store *store, const char *path, struct error *err);

/* Moves a closed database to `path`, durably, in place of any that is there. */
MUST_CHECK bool format_install(const char *draft, const char *path, struct error *err);

/* Removes a database that no process has open, with its journals. */
void format_remove(const char *path);
