/* Fitting the database's journal to the disk that the home is on. */
#pragma once

#include "ops/site/site.h"

enum journal_mode {
    JOURNAL_BY_DISK,
    JOURNAL_WRITE_AHEAD,
    JOURNAL_ROLLBACK,
};

/* "wal" or "rollback", and NULL for JOURNAL_BY_DISK. ERR_USAGE. */
MUST_CHECK bool disk_parse_journal(const char *typed, enum journal_mode *mode, struct error *err);

/* Whether a database in `home` gets a write-ahead log. ERR_INVALID when one is asked for on a network disk.
 */
MUST_CHECK bool disk_choose_journal(const char *home, enum journal_mode mode, bool *write_ahead,
                                    struct error *err);

/* Before the database is opened: one that was moved onto a network disk gives up its write-ahead log. */
MUST_CHECK bool disk_settle(struct site *site, struct error *err);

bool disk_is_network(const char *folder);

/* Takes the lock and switches the journal of a database that this process does not have open. */
MUST_CHECK bool disk_switch_journal(struct site *site, const char *database, bool write_ahead,
                                    struct error *err);
