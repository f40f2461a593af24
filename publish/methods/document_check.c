#include "methods/document_check.h"

#include <ctype.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"

#define SCHEME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-."

static bool is_one_word(const char *text)
{
    if (!text || !*text || utf8_valid_length(bytes_of_text(text)) < strlen(text))
        return false;
    for (; *text; text++)
        if ((unsigned char)*text <= ' ' || *text == 0x7f)
            return false;
    return true;
}

bool document_is_uri(const char *text)
{
    if (!is_one_word(text) || !isalpha((unsigned char)*text))
        return false;
    const char *colon = text + strspn(text, SCHEME_CHARACTERS);
    return colon[0] == ':' && colon[1] != '\0';
}

bool document_check_kind(const json_t *value, struct error *err)
{
    if (json_object_get(value, "versionId") && json_object_get(value, "state"))
        return fail(err, ERR_INVALID,
                    "this is an entry of a log (did.jsonl), not a DID document; give its \"state\"");
    if (json_object_get(value, "didDocument"))
        return fail(err, ERR_INVALID,
                    "this is a resolution result, not a DID document; give its \"didDocument\"");
    if (json_object_get(value, "credentialSubject") || json_object_get(value, "verifiableCredential"))
        return fail(err, ERR_INVALID, "this is a credential or a presentation, not a DID document");
    return json_is_object(value) ||
           fail(err, ERR_INVALID, "a DID document is a JSON object, and this is not one");
}

static bool is_id(const char *id)
{
    const char *hash = is_one_word(id) ? strchr(id, '#') : NULL;
    return is_one_word(id) && (!hash || (hash[1] != '\0' && !strchr(hash + 1, '#')));
}

static bool is_type(const json_t *type)
{
    for (size_t i = 0; i < json_array_size(type); i++)
        if (json_bytes(json_array_get(type, i)).len == 0)
            return false;
    return json_array_size(type) > 0 || json_bytes(type).len > 0;
}

static bool is_endpoint(const json_t *endpoint)
{
    return json_is_object(endpoint) || document_is_uri(json_text(endpoint));
}

bool document_check_service(const json_t *service, struct error *err)
{
    const char *id = json_member_text(service, "id");
    if (!is_id(id))
        return fail(err, ERR_INVALID, "a service needs an \"id\" with no space in it, such as #inbox");
    if (!is_type(json_object_get(service, "type")))
        return fail(err, ERR_INVALID, "the service %.200s needs a \"type\", such as LinkedDomains", id);
    const json_t *endpoint = json_object_get(service, "serviceEndpoint");
    bool sound = json_array_size(endpoint) > 0 || is_endpoint(endpoint);
    for (size_t i = 0; sound && i < json_array_size(endpoint); i++)
        sound = is_endpoint(json_array_get(endpoint, i));
    return sound ||
           fail(err, ERR_INVALID,
                "the \"serviceEndpoint\" of %.200s must be a URI with its scheme (https://example.org), an "
                "object, or a list of them",
                id);
}

static bool check_list(const json_t *document, const char *name, struct error *err)
{
    const json_t *list = json_object_get(document, name);
    return !list || json_is_array(list) || fail(err, ERR_INVALID, "\"%s\" must be a list, even of one", name);
}

static bool add_id(const json_t *document, const json_t *item, json_t *ids, struct error *err)
{
    AUTO(text_free) char *id = edit_whole_id(document, json_member_text(item, "id"));
    const json_t *earlier = json_object_get(ids, id);
    if (earlier && !json_same(earlier, item))
        return fail(err, ERR_INVALID, "two keys or services have the \"id\" %.300s", id);
    json_object_set(ids, id, (json_t *)item);
    return true;
}

static bool check_keys(const json_t *document, json_t *ids, struct error *err)
{
    const json_t *listed = json_object_get(document, "verificationMethod");
    for (size_t i = 0; i < json_array_size(listed); i++)
        if (!json_is_object(json_array_get(listed, i)))
            return fail(err, ERR_INVALID, "each item of \"verificationMethod\" must be an object");
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        if (!is_id(json_member_text(method, "id")) || !is_type(json_object_get(method, "type")))
            return fail(err, ERR_INVALID, "each \"verificationMethod\" needs an \"id\" and a \"type\"");
        if (!add_id(document, method, ids, err))
            return false;
    }
    return true;
}

static bool check_references(const json_t *document, const char *relationship, const json_t *ids,
                             struct error *err)
{
    const json_t *list = json_object_get(document, relationship);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        if (json_is_object(item))
            continue;
        if (!is_id(json_text(item)))
            return fail(err, ERR_INVALID, "each item of \"%s\" must be a key or the id of one", relationship);
        AUTO(text_free) char *id = edit_whole_id(document, json_text(item));
        if (did_url_is_of(id, json_member_text(document, "id")) && !json_object_get(ids, id))
            return fail(err, ERR_INVALID, "\"%s\" lists %.300s, which is not among the document's keys",
                        relationship, id);
    }
    return check_list(document, relationship, err);
}

static bool check_aliases(const json_t *document, struct error *err)
{
    const json_t *aliases = json_object_get(document, "alsoKnownAs");
    for (size_t i = 0; i < json_array_size(aliases); i++)
        if (!document_is_uri(json_text(json_array_get(aliases, i))))
            return fail(err, ERR_INVALID, "item %zu of \"alsoKnownAs\" is not a URI", i + 1);
    return check_list(document, "alsoKnownAs", err);
}

bool document_check_document(const json_t *document, struct error *err)
{
    json_auto_t *ids = json_object();
    if (!check_list(document, "verificationMethod", err) || !check_list(document, "service", err) ||
        !check_aliases(document, err) || !check_keys(document, ids, err))
        return false;
    for (const char *const *relationship = all_relationships; *relationship; relationship++)
        if (!check_references(document, *relationship, ids, err))
            return false;
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++)
        if (!document_check_service(json_array_get(services, i), err) ||
            !add_id(document, json_array_get(services, i), ids, err))
            return false;
    return true;
}
