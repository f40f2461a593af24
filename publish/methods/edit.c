#include "methods/edit.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/document_check.h"
#include "methods/key_form.h"
#include "methods/twin.h"

#define METHODS "verificationMethod"
#define ALIASES "alsoKnownAs"

const char *const all_relationships[] = {
    FOR_AUTHENTICATION, FOR_ASSERTION, FOR_KEY_AGREEMENT, FOR_INVOCATION, FOR_DELEGATION, NULL,
};

/* Everywhere that a method can be defined. */
static const char *const key_lists[] = {
    METHODS, FOR_AUTHENTICATION, FOR_ASSERTION, FOR_KEY_AGREEMENT, FOR_INVOCATION, FOR_DELEGATION,
};

char *edit_whole_id(const json_t *document, const char *id)
{
    if (*id != '#' && strchr(id, ':'))
        return text_copy(id);
    return text_format("%s#%s", json_bytes(json_object_get(document, "id")).text, id + (*id == '#'));
}

static bool has_id(const json_t *document, const json_t *item, const char *whole_id)
{
    const char *id = json_is_object(item) ? json_member_text(item, "id") : json_text(item);
    AUTO(text_free) char *whole = id ? edit_whole_id(document, id) : NULL;
    return text_equal(whole, whole_id);
}

static bool find_index(const json_t *document, const char *list, const char *id, size_t *index)
{
    AUTO(text_free) char *whole_id = edit_whole_id(document, id);
    const json_t *items = json_object_get(document, list);
    for (*index = 0; *index < json_array_size(items); ++*index)
        if (has_id(document, json_array_get(items, *index), whole_id))
            return true;
    return false;
}

static void remove_at(json_t *document, const char *list, size_t index)
{
    json_t *items = json_object_get(document, list);
    json_array_remove(items, index);
    if (json_array_size(items) == 0)
        json_object_del(document, list);
}

json_t *edit_find_key(const json_t *document, const char *id)
{
    for (size_t i = 0, index; i < COUNT_OF(key_lists); i++) {
        if (!find_index(document, key_lists[i], id, &index))
            continue;
        json_t *item = json_array_get(json_object_get(document, key_lists[i]), index);
        if (json_is_object(item))
            return item;
    }
    return NULL;
}

json_t *edit_all_keys(const json_t *document)
{
    json_t *methods = json_array();
    for (size_t i = 0; i < COUNT_OF(key_lists); i++) {
        const json_t *items = json_object_get(document, key_lists[i]);
        for (size_t j = 0; j < json_array_size(items); j++)
            if (json_is_object(json_array_get(items, j)))
                json_array_append(methods, json_array_get(items, j));
    }
    return methods;
}

json_t *edit_find_public_key(const json_t *document, const struct public_key *key)
{
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        struct error ignored;
        struct public_key held;
        if (key_form_read(json_array_get(methods, i), &held, &ignored) && public_key_equal(&held, key))
            return json_array_get(methods, i);
    }
    return NULL;
}

json_t *edit_purposes_of(const json_t *document, const char *id)
{
    json_t *purposes = json_array();
    size_t index;
    for (const char *const *relationship = all_relationships; *relationship; relationship++)
        if (find_index(document, *relationship, id, &index))
            json_array_append_new(purposes, json_string(*relationship));
    return purposes;
}

bool edit_is_relationship(const char *name)
{
    for (const char *const *relationship = all_relationships; *relationship; relationship++)
        if (text_equal(*relationship, name))
            return true;
    return false;
}

char *edit_typed_id(const json_t *document, const char *typed)
{
    const char *fragment = strchr(typed, '#');
    size_t index;
    if (!fragment || edit_find_key(document, typed) || find_index(document, "service", typed, &index))
        return edit_whole_id(document, typed);
    AUTO(text_free) char *did = did_of_url(typed);
    bool is_own = webvh_is_twin_name(document, did) ||
                  (text_equal(did, json_member_text(document, "id")) && typed[strlen(did)] == '?');
    return edit_whole_id(document, is_own ? fragment : typed);
}

bool edit_add_key(json_t *document, json_t *method, const json_t *purposes, struct error *err)
{
    const char *id = json_member_text(method, "id");
    size_t index;
    if (edit_find_key(document, id) || find_index(document, "service", id, &index))
        return fail(err, ERR_INVALID, "the document already has %.300s; give the new key another id", id);
    document_append(document, METHODS, json_incref(method));
    for (size_t i = 0; i < json_array_size(purposes); i++) {
        const char *purpose = json_text(json_array_get(purposes, i));
        if (!edit_is_relationship(purpose))
            return fail(err, ERR_INVALID,
                        "\"%.60s\" is not a purpose of a key; they are authentication, assertionMethod, "
                        "keyAgreement, "
                        "capabilityInvocation and capabilityDelegation",
                        purpose ? purpose : "");
        if (!find_index(document, purpose, id, &index))
            document_append(document, purpose, json_string(id));
    }
    return true;
}

/* Names what there is, since the usual cause is a slip in the id. */
static bool refuse_absent(const char *what, const char *id, const json_t *items, struct error *err)
{
    AUTO(buffer_free) struct buffer ids = { 0 };
    for (size_t i = 0; i < json_array_size(items) && i < 12; i++) {
        const char *other = json_bytes(json_object_get(json_array_get(items, i), "id")).text;
        buffer_format(&ids, "%s%.60s", i ? ", " : "", strchr(other, '#') ? strchr(other, '#') : other);
    }
    return fail(err, ERR_NOT_FOUND, "the document has no %s %.200s; it has %s", what, id,
                ids.len ? ids.text : "none");
}

bool edit_remove_key(json_t *document, const char *id, struct error *err)
{
    /* `id` may belong to the method that is about to go. */
    AUTO(text_free) char *whole_id = edit_typed_id(document, id);
    bool found = false;
    for (size_t i = 0, index; i < COUNT_OF(key_lists); i++) {
        for (; find_index(document, key_lists[i], whole_id, &index); found = true)
            remove_at(document, key_lists[i], index);
    }
    json_auto_t *methods = found ? NULL : edit_all_keys(document);
    return found || refuse_absent("key", id, methods, err);
}

void edit_replace_key(json_t *document, const char *id, const json_t *method)
{
    AUTO(text_free) char *whole_id = edit_whole_id(document, id);
    for (size_t i = 0; i < COUNT_OF(key_lists); i++) {
        json_t *items = json_object_get(document, key_lists[i]);
        for (size_t j = 0; j < json_array_size(items); j++) {
            const json_t *item = json_array_get(items, j);
            if (has_id(document, item, whole_id))
                json_array_set_new(
                    items, j, json_deep_copy(json_is_object(item) ? method : json_object_get(method, "id")));
        }
    }
}

bool edit_add_service(json_t *document, const json_t *service, struct error *err)
{
    if (!document_check_service(service, err))
        return false;
    AUTO(text_free) char *id = edit_typed_id(document, json_member_text(service, "id"));
    if (edit_find_key(document, id))
        return fail(err, ERR_INVALID, "%.300s is the id of a key; give the service another", id);
    json_t *copy = json_deep_copy(service);
    json_set_text(copy, "id", id);
    size_t index;
    if (find_index(document, "service", id, &index))
        json_array_set_new(json_object_get(document, "service"), index, copy);
    else
        document_append(document, "service", copy);
    return true;
}

bool edit_remove_service(json_t *document, const char *id, struct error *err)
{
    AUTO(text_free) char *whole_id = edit_typed_id(document, id);
    size_t index;
    if (!find_index(document, "service", whole_id, &index))
        return refuse_absent("service", id, json_object_get(document, "service"), err);
    remove_at(document, "service", index);
    return true;
}

bool edit_add_alias(json_t *document, const char *alias, struct error *err)
{
    if (!document_is_uri(alias))
        return fail(err, ERR_INVALID,
                    "the alias \"%.200s\" is not a URI, such as https://example.org or a DID", alias);
    if (!json_list_has(json_object_get(document, ALIASES), alias))
        document_append(document, ALIASES, json_string(alias));
    return true;
}

bool edit_remove_alias(json_t *document, const char *alias)
{
    bool found = false;
    for (size_t i = json_array_size(json_object_get(document, ALIASES)); i-- > 0;) {
        if (text_equal(json_text(json_array_get(json_object_get(document, ALIASES), i)), alias)) {
            remove_at(document, ALIASES, i);
            found = true;
        }
    }
    return found;
}

static void rename_within(json_t *value, const char *from, const char *to)
{
    if (did_url_is_of(json_text(value), from)) {
        AUTO(text_free) char *renamed = text_format("%s%s", to, json_text(value) + strlen(from));
        json_string_set(value, renamed);
    }
    for (size_t i = 0; i < json_array_size(value); i++)
        rename_within(json_array_get(value, i), from, to);
    const char *name;
    json_t *member;
    json_object_foreach (value, name, member)
        rename_within(member, from, to);
}

json_t *edit_renamed(const json_t *document, const char *from, const char *to)
{
    json_t *copy = json_deep_copy(document);
    const char *name;
    json_t *member;
    json_object_foreach (copy, name, member)
        if (!text_equal(name, ALIASES))
            rename_within(member, from, to);
    return copy;
}

void edit_spell_out_key_ids(json_t *document)
{
    for (size_t i = 0; i < COUNT_OF(key_lists); i++) {
        const json_t *items = json_object_get(document, key_lists[i]);
        for (size_t j = 0; j < json_array_size(items); j++) {
            json_t *item = json_array_get(items, j);
            json_t *id = json_is_object(item) ? json_object_get(item, "id") : item;
            AUTO(text_free) char *whole =
                text_starts_with(json_text(id), "#") ? edit_whole_id(document, json_text(id)) : NULL;
            if (whole)
                json_string_set(id, whole);
        }
    }
}
