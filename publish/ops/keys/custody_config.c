#include "ops/keys/custody_config.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/change/change.h"
#include "ops/keys/custody.h"
#include "ops/site/key_rights.h"
#include "store/settings.h"

static json_t *describe(const struct site *site, const struct settings *settings)
{
    AUTO(text_free) char *own_url = text_format("%s/api/vta", site_url(site));
    return json_pack("{s:s, s:s?, s:s}", "vta_did", *settings->vta_did ? settings->vta_did : site->did,
                     "vta_name", *settings->vta_name ? settings->vta_name : NULL, "public_url",
                     *settings->public_url ? settings->public_url : own_url);
}

json_t *custody_config(const struct site *site)
{
    return describe(site, &site->settings);
}

json_t *custody_get_config(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    (void)body;
    return key_rights_require(caller, LEVEL_ANY, err) ? custody_config(site) : NULL;
}

static bool store_member(struct change *change, const json_t *body, const char *member, struct error *err)
{
    const char *typed = NULL;
    if (!json_optional_text(body, member, &typed, err))
        return false;
    const char *name = NULL;
    AUTO(text_free) char *value = NULL;
    return !typed || (settings_parse(member, typed, &name, &value, err) &&
                      stored_settings_write(change->site->store, name, value, err) &&
                      change_record(change, "config", name, value, err));
}

json_t *custody_update_config(struct site *site, const struct caller *caller, const json_t *body,
                              struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    AUTO(settings_free) struct settings changed = { 0 };
    if (!key_rights_require(caller, LEVEL_SUPER, err) || !change_begin(&change, site, caller, err) ||
        !store_member(&change, body, "vta_did", err) || !store_member(&change, body, "vta_name", err) ||
        !store_member(&change, body, "public_url", err) || !settings_load(site->store, NULL, &changed, err))
        return NULL;
    json_auto_t *result = describe(site, &changed);
    return change_commit(&change, result, err) && site_load_settings(site, err) ? json_incref(result) : NULL;
}
