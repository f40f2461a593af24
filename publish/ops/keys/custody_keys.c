/* The operations of ops/keys/custody.h on one key that exists. */
#include <sodium.h>

#include "base/json.h"
#include "base/text.h"
#include "ops/keys/custody.h"
#include "ops/keys/key_record.h"
#include "ops/keys/key_use.h"
#include "ops/site/derivation.h"
#include "ops/site/key_rights.h"
#include "ops/site/vault.h"
#include "store/access/keys.h"

json_t *custody_get_key(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    json_auto_t *key =
        key_rights_require(caller, LEVEL_ANY, err) ? key_record_find(site, caller, body, err) : NULL;
    return key ? key_record_describe(key) : NULL;
}

/* Opens the change, and gives the key if the caller may `deed` it. */
static json_t *begin_on_key(struct change *change, struct site *site, const struct caller *caller,
                            const json_t *body, const char *deed, struct error *err)
{
    if (!key_rights_require(caller, LEVEL_ADMIN, err) || !change_begin(change, site, caller, err))
        return NULL;
    json_auto_t *key = key_record_find(site, caller, body, err);
    return key && key_record_require_path(caller, json_member_text(key, "path"), deed, err) ? json_incref(key)
                                                                                            : NULL;
}

json_t *custody_rename_key(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    static const char *const members[] = { "key_id", "updated_at", NULL };
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *key = begin_on_key(&change, site, caller, body, "rename", err);
    const char *id = json_member_text(key, "id");
    const char *new_id = key ? json_required_text(body, "new_key_id", err) : NULL;
    if (!new_id || !key_record_check_id(site, caller, new_id, json_member_text(key, "path"), err) ||
        !key_use_require_unused(site, key, "renamed", err) ||
        !keys_rename(site->store, id, new_id, change.now, err) ||
        !change_record(&change, "rename-key", id, new_id, err))
        return NULL;
    json_auto_t *result = key_record_extract(site, new_id, members, err);
    return change_conclude(&change, result, err);
}

json_t *custody_revoke_key(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    static const char *const members[] = { "key_id", "status", "updated_at", NULL };
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *key = begin_on_key(&change, site, caller, body, "revoke", err);
    const char *id = json_member_text(key, "id");
    if (json_member_integer(key, "revoked"))
        return fail_null(err, ERR_CONFLICT, "key %.400s is already revoked", id);
    if (!key || !key_use_require_unused(site, key, "revoked", err) ||
        !keys_revoke(site->store, id, change.now, err) ||
        !change_record(&change, "revoke-key", id, json_member_text(key, "path"), err))
        return NULL;
    json_auto_t *result = key_record_extract(site, id, members, err);
    return change_conclude(&change, result, err);
}

static json_t *derive_secret(struct site *site, const json_t *key, struct error *err)
{
    AUTO(private_key_wipe) struct private_key private = { 0 };
    enum key_type type = KEY_ED25519;
    if (!derivation_parse_type(json_member_text(key, "type"), &type, err) ||
        !vault_derive(site, json_member_integer(key, "seed"), json_member_text(key, "path"), type, &private,
                      err))
        return NULL;
    char public[MULTIKEY_TEXT_SIZE];
    if (!text_equal(public_key_to_multikey(&private.public, public), json_member_text(key, "public_key")))
        return fail_null(err, ERR_INTERNAL, "the record of key %.400s is damaged: its path gives another key",
                         json_member_text(key, "id"));

    char secret[MULTIKEY_TEXT_SIZE];
    json_t *result = json_pack("{s:O, s:O, s:s, s:s}", "key_id", json_object_get(key, "id"), "key_type",
                               json_object_get(key, "type"), "public_key_multibase", public,
                               "private_key_multibase", private_key_to_multikey(&private, secret));
    sodium_memzero(secret, sizeof secret);
    return result;
}

/* A change, so that no key leaves before its audit record is durable. */
json_t *custody_get_key_secret(struct site *site, const struct caller *caller, const json_t *body,
                               struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *key = begin_on_key(&change, site, caller, body, "export", err);
    const char *id = json_member_text(key, "id");
    if (json_member_integer(key, "revoked"))
        return fail_null(err, ERR_CONFLICT, "key %.400s is revoked, and cannot be exported", id);
    if (!key || !key_use_require_no_witness(site, key, "exported", err) ||
        !change_record(&change, "export-key", id, json_member_text(key, "path"), err))
        return NULL;
    json_auto_t *result = derive_secret(site, key, err);
    return change_conclude(&change, result, err);
}
