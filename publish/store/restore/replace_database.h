/* One database taking the place of another: a draft, made from a backup, and the one that it displaces. */
#pragma once

#include "store/store.h"

/* Whether a file is damaged or is not a didpress database. A fault of the disk is a failure, not a verdict.
 */
MUST_CHECK bool replace_database_is_damaged(const char *path, bool *wreck, struct error *err);

/* Gives up the draft's syncs and journal, since a crash discards it whole. */
MUST_CHECK bool replace_database_begin(struct store *draft, struct error *err);

/* Outside a transaction: lets store/restore/restore_tables.h read a copy of the displaced database, of the
 * same format. */
MUST_CHECK bool replace_database_attach(struct store *draft, const char *path, struct error *err);

/* Gives `live` the draft's content in one durable transaction, which its other connections see like any. */
MUST_CHECK bool replace_database_overwrite(struct store *live, struct store *draft, struct error *err);
