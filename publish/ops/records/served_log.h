/*
 * The log that the document root serves for a DID, laid against the database. The file can be ahead, as when
 * a host puts back an older didpress.db. Writing from the database would then take back entries that the
 * world has seen, and give retired keys their power again.
 */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"

enum served_standing {
    SERVED_LOG_KNOWN,   /* it is missing, or all of it that verifies is served by the database too */
    SERVED_LOG_AHEAD,   /* it verifies, and goes on from where the database stops */
    SERVED_LOG_FORKED,  /* it verifies, and has other entries than the database for the same DID */
    SERVED_LOG_ANOTHER, /* it verifies, and is of another DID that lives at this place */
};

/* AUTO(served_log_free) struct served_log log = { 0 }; */
struct served_log {
    enum served_standing standing;
    char *name;         /* in the document root */
    char *scid;         /* NULL for a known log */
    int64_t count;      /* of the entries that verify */
    struct buffer text; /* those entries, as an upload takes them; both are left empty for a known log */
};

void served_log_free(struct served_log *log);

/* Only a file that differs from the database is verified, and the clock plays no part in that. */
MUST_CHECK bool served_log_read(struct site *site, const struct did_record *record, struct served_log *log,
                                struct error *err);

/* The same for a log that was read from elsewhere. It leaves the name alone. */
MUST_CHECK bool served_log_judge(struct site *site, const struct did_record *record, struct bytes text,
                                 struct served_log *log, struct error *err);

/* ERR_CONFLICT, with the cure, unless the log is known. */
MUST_CHECK bool served_log_require_known(const struct did_record *record, const struct served_log *log,
                                         struct error *err);

/*
 * Both of those, under the lock, before a DID's files are replaced or removed. A file that is as the database
 * last wrote it is not read. With `only_own`, a log of another DID passes.
 */
MUST_CHECK bool served_log_guard(struct site *site, const struct did_record *record, bool only_own,
                                 struct error *err);
