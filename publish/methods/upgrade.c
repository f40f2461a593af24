#include "methods/upgrade.h"

#include "base/json.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/key_form.h"

#define OLDER_KEYS "publicKey"

json_t *upgrade_unwrap(const json_t *value)
{
    json_t *inner = json_object_get(value, "didDocument");
    const json_t *id = json_object_get(value, "id");
    bool wraps = json_is_object(inner) && (!id || json_same(id, json_object_get(inner, "id")));
    return wraps ? inner : (json_t *)value;
}

/* Some writers list each key under both names. */
static bool move_key(json_t *document, json_t *method, struct error *err)
{
    const char *id = json_member_text(method, "id");
    if (!id || !json_object_get(method, "type"))
        return fail(err, ERR_INVALID, "each item of \"" OLDER_KEYS "\" needs an \"id\" and a \"type\"");
    const json_t *namesake = edit_find_key(document, id);
    if (namesake)
        return key_form_same(namesake, method) ||
               fail(err, ERR_INVALID, "\"" OLDER_KEYS "\" has a second, different key with the \"id\" %.300s",
                    id);
    if (!json_object_get(method, "controller")) {
        json_t *owner = json_object_get(method, "owner");
        json_object_set(method, "controller", owner ? owner : json_object_get(document, "id"));
        json_object_del(method, "owner");
    }
    document_append(document, "verificationMethod", json_incref(method));
    return true;
}

/* A relationship was then a list of {type, publicKey}, the second being one id or a list of them. */
static json_t *plain_references(const json_t *list)
{
    json_t *plain = json_array();
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *item = json_array_get(list, i);
        json_t *named = json_object_get(item, OLDER_KEYS);
        if (json_is_array(named))
            json_array_extend(plain, named);
        else
            json_array_append(plain, json_is_string(named) ? named : item);
    }
    return plain;
}

bool upgrade_older_keys(json_t *document, json_t *warnings, struct error *err)
{
    json_auto_t *keys = json_incref(json_object_get(document, OLDER_KEYS));
    const json_t *newer = json_object_get(document, "verificationMethod");
    if (!keys)
        return true;
    if (!json_is_array(keys) || (newer && !json_is_array(newer)))
        return fail(err, ERR_INVALID, "\"%s\" must be a list, even of one",
                    json_is_array(keys) ? "verificationMethod" : OLDER_KEYS);
    json_object_del(document, OLDER_KEYS);
    for (const char *const *relationship = all_relationships; *relationship; relationship++)
        if (json_is_array(json_object_get(document, *relationship)))
            json_object_set_new(document, *relationship,
                                plain_references(json_object_get(document, *relationship)));
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (!move_key(document, json_array_get(keys, i), err))
            return false;
    if (json_array_size(keys) > 0)
        warning_add(warnings, "the keys under \"" OLDER_KEYS "\" are now under \"verificationMethod\", where "
                              "today's verifiers look; their ids and purposes are as they were");
    return true;
}
