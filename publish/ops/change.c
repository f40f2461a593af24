#include "ops/change.h"

#include "base/clock.h"
#include "ops/aftermath.h"
#include "ops/flush.h"
#include "ops/lock.h"
#include "ops/once.h"
#include "ops/plan.h"
#include "ops/vault.h"
#include "store/apikeys.h"
#include "store/audit.h"

static bool begin(struct change *change, struct site *site, int64_t timeout, struct error *err)
{
    if (!lock_take(site, timeout, err))
        return false;
    change->site = site;
    change->touched = json_array();

    /* The document root, or a quota, may have changed while we waited. */
    if (!site_confirm(site, err) || (site->url && !site_load_settings(site, err)))
        return false;
    flush_leftovers(site);
    change->now = clock_now();
    return true;
}

bool change_begin(struct change *change, struct site *site, const struct caller *caller, struct error *err)
{
    change->caller = caller;

    /* With the wrong secret.key this may be the wrong database, so even a change that seals nothing waits. */
    return begin(change, site, site->settings.lock_timeout, err) && (!caller || vault_unlock(site, err)) &&
           store_begin(site->store, err);
}

bool change_begin_unsynced(struct change *change, struct site *site, struct error *err)
{
    return begin(change, site, site->settings.lock_timeout, err) && store_begin_unsynced(site->store, err);
}

bool change_begin_if_free(struct change *change, struct site *site, struct error *err)
{
    return begin(change, site, 0, err) && store_begin_unsynced(site->store, err);
}

bool change_record(struct change *change, const char *action, const char *subject, const char *detail,
                   struct error *err)
{
    const struct caller *caller = change->caller;
    struct audit_record record = {
        .time = change->now,
        .actor = !caller              ? "site"
                 : caller->local      ? "command line"
                 : caller->in_console ? CONSOLE_ADMIN
                                      : caller->did,
        .action = action,
        .subject = subject,
        .detail = detail,
    };
    return audit_insert(change->site->store, &record, err);
}

void change_touch(struct change *change, int64_t did_id)
{
    json_array_append_new(change->touched, json_integer(did_id));
}

bool change_commit(struct change *change, const json_t *result, struct error *err)
{
    struct once *once = result && change->caller ? change->caller->once : NULL;
    if (change->caller && json_array_size(change->touched) > 0 &&
        (!aftermath_owe(change, err) || !plan_list(change, err)))
        return false;
    if (change->caller && *change->caller->apikey &&
        !stored_apikeys_use(change->site->store, change->caller->apikey, change->now, err))
        return false;
    if ((once && !once_store(change, once, result, err)) || !store_commit(change->site->store, err))
        return false;
    if (once)
        once->stored = true;

    for (size_t i = 0; i < json_array_size(change->touched); i++)
        if (!flush_did(change->site, json_integer_value(json_array_get(change->touched, i)), &change->ready,
                       err))
            return fail_within(err, ERR_INTERNAL,
                               "the change is stored, and will be served once its files can be written");
    return true;
}

json_t *change_conclude(struct change *change, json_t *result, struct error *err)
{
    return result && change_commit(change, result, err) ? json_incref(result) : NULL;
}

void change_end(struct change *change)
{
    if (change->site) {
        store_rollback(change->site->store);
        lock_release(change->site);
    }
    json_decref(change->touched);
    *change = (struct change){ 0 };
}
