#include "cli/remote/acl_call.h"

#include "base/json.h"
#include "cli/remote/custody_call.h"
#include "cli/remote/target.h"

static json_t *as_hosting_entry(json_t *entry)
{
    if (entry) {
        json_object_set(entry, "contexts", json_object_get(entry, "allowed_contexts"));
        json_object_del(entry, "allowed_contexts");
        json_object_set_new(entry, "max_dids", json_null());
        json_object_set_new(entry, "max_bytes", json_null());
    }
    return entry;
}

static bool is_refused(const json_t *result, const struct error *err)
{
    return !result && err->code == ERR_FORBIDDEN;
}

static bool sets_quota(const struct grant *grant)
{
    return grant->max_dids != QUOTA_UNCHANGED || grant->max_bytes != QUOTA_UNCHANGED;
}

static json_t *body_of(const struct grant *grant)
{
    return json_pack("{s:s, s:s?, s:s?, s:O?}", "did", grant->did, "role", grant->role, "label", grant->label,
                     "allowed_contexts", grant->contexts);
}

json_t *acl_call_add(struct invocation *call, const struct grant *grant, struct error *err)
{
    json_t *entry = target_access_add(call, grant, err);
    if (!is_refused(entry, err) || sets_quota(grant))
        return entry;
    return as_hosting_entry(custody_call(call, custody_create_acl, "POST /acl", body_of(grant), err));
}

json_t *acl_call_update(struct invocation *call, const struct grant *grant, struct error *err)
{
    json_t *entry = target_access_update(call, grant, err);
    if (!is_refused(entry, err) || sets_quota(grant))
        return entry;
    return as_hosting_entry(custody_call(call, custody_update_acl, "PATCH /acl/{did}", body_of(grant), err));
}

json_t *acl_call_remove(struct invocation *call, const char *did, struct error *err)
{
    json_t *result = target_access_remove(call, did, err);
    if (!is_refused(result, err))
        return result;
    result = custody_call(call, custody_delete_acl, "DELETE /acl/{did}", json_pack("{s:s}", "did", did), err);
    json_object_del(result, "deleted");
    return result;
}

json_t *acl_call_list(struct invocation *call, struct error *err)
{
    json_t *result = target_access_list(call, err);
    if (!is_refused(result, err))
        return result;
    result = custody_call(call, custody_list_acl, "GET /acl", NULL, err);
    const json_t *entries = json_object_get(result, "entries");
    for (size_t i = 0; i < json_array_size(entries); i++)
        as_hosting_entry(json_array_get(entries, i));
    return result;
}
