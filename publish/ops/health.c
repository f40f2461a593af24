#include "ops/health.h"

#include "docroot/docroot.h"
#include "ops/flush.h"
#include "ops/lock.h"
#include "ops/vault.h"

/* Long enough for any honest writer, and short enough that probes do not take up every worker. */
#define LOCK_PATIENCE 2

static bool check_under_lock(struct site *site, const char **part, struct error *err)
{
    *part = "the database cannot be written";
    bool writable = store_begin_unsynced(site->store, err) && store_try_write(site->store, err);
    store_rollback(site->store);
    if (!writable || !docroot_try_write(site->home, err))
        return false;

    *part = "the document root cannot be written";
    if (!docroot_try_write(site->docroot, err))
        return false;
    flush_leftovers(site);
    return !flush_is_needed(site) || fail(err, ERR_INTERNAL,
                                          "a stored change is not yet served, as its files cannot be "
                                          "written; \"didpress check\" names it");
}

bool health_check(struct site *site, const char **part, struct error *err)
{
    *part = "the site's secret cannot be used";
    if (!vault_check(site, err))
        return false;
    *part = "the write lock is not to be had";
    int64_t timeout = site->settings.lock_timeout;
    if (!lock_take(site, timeout < LOCK_PATIENCE ? timeout : LOCK_PATIENCE, err))
        return false;
    bool healthy = check_under_lock(site, part, err);
    lock_release(site);
    return healthy;
}
