/* Keeping a copy, in the home, of a file of the document root that is about to be replaced or removed. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/served.h"

#define SET_ASIDE_FOLDER "replaced"

/* A number, never 0, by which the content that we wrote is known again. */
int64_t set_aside_fingerprint(enum served_kind kind, struct bytes content);

/* A log's last entry holds a hash of all before it, so a long log need not be hashed whole at each write. */
#define LOG_END_BYTES 16384

/* The same for a log, from an end of at least that size and the number of bytes before it. */
int64_t set_aside_log_fingerprint(size_t before, struct bytes end);

/*
 * Copies the file durably, unless it is missing or has the fingerprint of its row. *copy is then the copy's
 * name in the home, and otherwise NULL. The name follows from the content, so a repeat makes no second copy.
 */
MUST_CHECK bool set_aside_unless_ours(struct site *site, const struct served_file *file, char **copy,
                                      struct error *err);

/* The same for the compressed copy of the log `name`, unless it is missing or unpacks to that log. */
MUST_CHECK bool set_aside_compressed(struct site *site, const char *name, char **copy, struct error *err);

/* The same for what was read from a file of that name in any folder, whoever wrote it. */
MUST_CHECK bool set_aside_content(struct site *site, const char *name, struct bytes content, char **copy,
                                  struct error *err);

/* Within a transaction: the audit record of a file that was set aside as `copy`. */
MUST_CHECK bool set_aside_record(struct site *site, const char *name, const char *copy, struct error *err);
