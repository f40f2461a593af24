/*
 * How the database guards its writes. A write-ahead log lets readers and a writer pass each other, but needs
 * memory that all of them share, which a disk shared between hosts cannot give; the rollback journal needs
 * only file locks. The choice is kept in the database file.
 */
#pragma once

#include "store/store.h"

/* Reads the file's header alone, since opening it as a database would already use the shared memory. */
bool journal_file_is_write_ahead(const char *path);

/*
 * Under the site's lock, and with no connection of this process open. Keeps all that a write-ahead log holds.
 * ERR_BUSY, with nothing changed, while another process uses that log.
 */
MUST_CHECK bool journal_file_switch(const char *path, bool write_ahead, struct error *err);
