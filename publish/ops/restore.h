/* Making a home hold the site of a backup. */
#pragma once

#include "ops/upkeep.h"

struct restore {
    const char *home;
    const char *docroot; /* NULL for the one that this site has now, or else the backup's */
    int archive;         /* a descriptor, at the start of the backup */
    bool may_displace;   /* a site that is there; without it that is ERR_CONFLICT */
    progress_callback *progress;
};

/*
 * All or nothing, also beside running workers. What the document root or the displaced database has gained in
 * entries, proofs, DIDs, seeds, contexts and keys is kept; where that cannot be done, nothing is restored.
 *
 * Gives {home, url, docroot, did, created_at, dids, displaced?, since, warnings}. `displaced` is the folder
 * with the former database and secret. `since`: [{subject, change, message}], where `change` is "extended",
 * "added", "replaced", "undeleted", "deleted", "missing", "access" or "seed".
 */
json_t *restore_site(const struct restore *restore, struct error *err);
