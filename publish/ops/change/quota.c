#include "ops/change/quota.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "store/access/access.h"

static void take_own_limit(const json_t *entry, const char *name, int64_t *limit)
{
    if (json_is_integer(json_object_get(entry, name)))
        *limit = json_member_integer(entry, name);
}

static struct usage allowance_of(const struct site *site, const json_t *entry)
{
    struct usage allowed = { site->settings.max_dids, site->settings.max_bytes };
    take_own_limit(entry, "max_dids", &allowed.dids);
    take_own_limit(entry, "max_bytes", &allowed.bytes);
    return allowed;
}

static bool measure(struct change *change, const char *owner, struct usage *used, struct usage *allowed,
                    struct error *err)
{
    struct site *site = change->site;
    *used = (struct usage){ 0 };
    *allowed = (struct usage){ INT64_MAX, INT64_MAX };
    json_auto_t *entry = stored_access_find(site->store, owner, err);
    if (!entry)
        return false;

    /* What strangers store in an admin's name is bounded all the same. */
    bool by_wallet = change->caller && change->caller->kind == CALLER_WALLET;
    if (!by_wallet && text_equal(json_member_text(entry, "role"), role_name(ROLE_ADMIN)) &&
        json_array_size(json_object_get(entry, "contexts")) == 0)
        return true;

    *allowed = allowance_of(site, entry);
    return dids_usage(site->store, owner, change->now, used, err);
}

static bool is_by_admin(const struct change *change)
{
    return change->caller && caller_is_admin(change->caller);
}

bool quota_check_count(struct change *change, const char *owner, struct error *err)
{
    struct usage used;
    struct usage allowed;
    if (is_by_admin(change))
        return true;
    return measure(change, owner, &used, &allowed, err) &&
           (used.dids <= allowed.dids ||
            fail(err, ERR_COUNT_QUOTA,
                 "that would make %" PRId64 " DIDs, reservations included, and the owner's quota is %" PRId64
                 "; delete one, or ask an admin for more",
                 used.dids, allowed.dids));
}

bool quota_check_room(struct change *change, const char *owner, int64_t more, struct error *err)
{
    struct usage used;
    struct usage allowed;
    return measure(change, owner, &used, &allowed, err) &&
           (used.bytes + more <= allowed.bytes ||
            fail(err, ERR_SIZE_QUOTA,
                 "that would make %" PRId64 " bytes stored, and the owner's quota is %" PRId64
                 "; delete something, or ask an admin for more",
                 used.bytes + more, allowed.bytes));
}

bool quota_check_size(struct change *change, const char *owner, struct error *err)
{
    return is_by_admin(change) || quota_check_room(change, owner, 0, err);
}

bool quota_save_record(struct change *change, struct did_record *record, struct error *err)
{
    int64_t former_size = record->size;
    record->updated_at = change->now;
    return dids_save(change->site->store, record, err) &&
           (record->size <= former_size || quota_check_size(change, record->owner, err));
}

json_t *quota_list(struct site *site, const struct caller *caller, struct error *err)
{
    if (!caller_require_host(caller, err))
        return NULL;
    json_auto_t *entries = caller_is_admin(caller)
                               ? stored_access_list(site->store, err)
                               : json_pack("[o]", stored_access_find(site->store, caller->did, err));
    json_auto_t *owners = json_array();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        const char *owner = json_member_text(entry, "did");
        struct usage used;
        struct usage allowed = allowance_of(site, entry);
        if (!text_equal(json_member_text(entry, "role"), role_name(ROLE_OWNER)))
            continue;
        if (!dids_usage(site->store, owner, clock_now(), &used, err))
            return NULL;
        json_array_append_new(owners,
                              json_pack("{s:s, s:s?, s:I, s:I, s:I, s:I}", "owner", owner, "label",
                                        json_member_text(entry, "label"), "dids", (json_int_t)used.dids,
                                        "bytes", (json_int_t)used.bytes, "max_dids", (json_int_t)allowed.dids,
                                        "max_bytes", (json_int_t)allowed.bytes));
    }
    return entries ? json_pack("{s:O}", "owners", owners) : NULL;
}
