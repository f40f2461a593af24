#include "ops/access/access.h"

#include "base/json.h"
#include "ops/access/access_edit.h"
#include "store/access/access.h"

static bool begin(struct change *change, struct site *site, const struct caller *caller, struct error *err)
{
    return caller_require_admin(caller, err) && change_begin(change, site, caller, err);
}

json_t *access_add(struct site *site, const struct caller *caller, const struct grant *grant,
                   struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *entry =
        begin(&change, site, caller, err) ? access_edit_add(&change, grant, "add-access", err) : NULL;
    return change_conclude(&change, entry, err);
}

json_t *access_update(struct site *site, const struct caller *caller, const struct grant *grant,
                      struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *entry = begin(&change, site, caller, err) ? access_edit_update(&change, grant, err) : NULL;
    return change_conclude(&change, entry, err);
}

json_t *access_remove(struct site *site, const struct caller *caller, const char *did, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin_removal(&change, site, caller, err))
        return NULL;
    json_auto_t *entry = access_edit_remove(&change, did, err);
    json_auto_t *result = entry ? json_pack("{s:s}", "did", json_member_text(entry, "did")) : NULL;
    return change_conclude(&change, result, err);
}

json_t *access_list(struct site *site, const struct caller *caller, struct error *err)
{
    json_t *entries = caller_require_admin(caller, err) ? stored_access_list(site->store, err) : NULL;
    return entries ? json_pack("{s:o}", "entries", entries) : NULL;
}
