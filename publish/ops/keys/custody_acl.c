/* The access list as key custody shows it, and credentials, which are entries with a key made for them. */
#include "base/json.h"
#include "ops/access/access_edit.h"
#include "ops/keys/custody.h"
#include "ops/keys/custody_config.h"
#include "ops/site/key_rights.h"
#include "ops/site/login_bundle.h"
#include "store/access/access.h"

static json_t *describe(const json_t *entry)
{
    if (!entry)
        return NULL;
    return json_pack("{s:O, s:O, s:O, s:O, s:O, s:O}", "did", json_object_get(entry, "did"), "role",
                     json_object_get(entry, "role"), "label", json_object_get(entry, "label"),
                     "allowed_contexts", json_object_get(entry, "contexts"), "created_at",
                     json_object_get(entry, "created_at"), "created_by",
                     json_object_get(entry, "created_by"));
}

static const char *read_did(const struct caller *caller, const json_t *body, struct error *err)
{
    return key_rights_require(caller, LEVEL_MANAGE, err) ? json_required_text(body, "did", err) : NULL;
}

static bool read_rights(const json_t *body, struct grant *grant, struct error *err)
{
    const json_t *contexts = json_object_get(body, "allowed_contexts");
    grant->contexts = json_is_null(contexts) ? NULL : contexts;
    if (grant->contexts && !json_is_array(grant->contexts))
        return fail(err, ERR_INVALID, "\"allowed_contexts\" must be an array of context ids");
    return json_optional_text(body, "role", &grant->role, err) &&
           json_optional_text(body, "label", &grant->label, err);
}

static json_t *save_entry(struct site *site, const struct caller *caller, const json_t *body, bool is_new,
                          struct error *err)
{
    struct grant grant = EMPTY_GRANT;
    grant.did = read_did(caller, body, err);
    AUTO(change_end) struct change change = { 0 };
    if (!grant.did || !read_rights(body, &grant, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *entry = is_new ? access_edit_add(&change, &grant, "add-access", err)
                                : access_edit_update(&change, &grant, err);
    json_auto_t *result = describe(entry);
    return change_conclude(&change, result, err);
}

json_t *custody_create_acl(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    return save_entry(site, caller, body, true, err);
}

json_t *custody_get_acl(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    const char *did = read_did(caller, body, err);
    json_auto_t *entry = did ? access_edit_find(site, caller, did, err) : NULL;
    return describe(entry);
}

json_t *custody_list_acl(struct site *site, const struct caller *caller, const json_t *body,
                         struct error *err)
{
    const char *context = NULL;
    if (!key_rights_require(caller, LEVEL_MANAGE, err) || !json_optional_text(body, "context", &context, err))
        return NULL;
    json_auto_t *entries = stored_access_list(site->store, err);
    if (!entries)
        return NULL;
    json_t *shown = json_array();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (access_edit_is_visible(caller, entry) &&
            (!context || json_list_has(json_object_get(entry, "contexts"), context)))
            json_array_append_new(shown, describe(entry));
    }
    return json_pack("{s:o}", "entries", shown);
}

json_t *custody_update_acl(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    return save_entry(site, caller, body, false, err);
}

json_t *custody_delete_acl(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    const char *did = read_did(caller, body, err);
    AUTO(change_end) struct change change = { 0 };
    if (!did || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *entry = access_edit_remove(&change, did, err);
    if (!entry)
        return NULL;
    json_auto_t *result = json_pack("{s:s, s:b}", "did", json_member_text(entry, "did"), "deleted", true);
    return change_conclude(&change, result, err);
}

json_t *custody_make_credential(struct site *site, const struct caller *caller, const json_t *body,
                                struct error *err)
{
    struct grant grant = EMPTY_GRANT;
    AUTO(change_end) struct change change = { 0 };
    if (!key_rights_require(caller, LEVEL_MANAGE, err) || !read_rights(body, &grant, err) ||
        !change_begin(&change, site, caller, err))
        return NULL;

    json_auto_t *config = custody_config(site);
    AUTO(login_bundle_wipe) struct login_bundle credential = { 0 };
    login_bundle_generate(json_member_text(config, "vta_did"), json_member_text(config, "public_url"),
                          &credential);
    grant.did = credential.did;
    json_auto_t *entry = access_edit_add(&change, &grant, "generate-credential", err);
    if (!entry)
        return NULL;

    AUTO(buffer_wipe) struct buffer bundle = { 0 };
    login_bundle_write(&credential, &bundle);
    json_auto_t *result = json_pack("{s:s, s:s, s:s}", "did", credential.did, "credential", bundle.text,
                                    "role", json_member_text(entry, "role"));
    return change_conclude(&change, result, err);
}
