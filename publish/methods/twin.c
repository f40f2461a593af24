#include "methods/twin.h"

#include "base/canonical.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/edit.h"

#define WEB_PREFIX "did:web:"

static const char *did_of(const json_t *document)
{
    return json_bytes(json_object_get(document, "id")).text;
}

/* The length of "did:webvh:SCID:". */
static size_t prefix_length(const char *did)
{
    const char *colon = text_starts_with(did, "did:webvh:") ? strchr(did + strlen("did:webvh:"), ':') : NULL;
    return colon ? (size_t)(colon + 1 - did) : 0;
}

char *webvh_twin_did(const char *did)
{
    return text_format(WEB_PREFIX "%s", did + prefix_length(did));
}

/* By way of a twin's name, since a DID that is being made has no SCID yet. */
static bool is_same_web_did(const char *name, const char *twin)
{
    struct error ignored;
    AUTO(location_free) struct location named = { 0 };
    AUTO(location_free) struct location place = { 0 };
    return text_starts_with(name, WEB_PREFIX) && location_of_did(name, &named, &ignored) &&
           location_of_did(twin, &place, &ignored) && location_equal(&named, &place);
}

static bool is_web_did_at(const char *name, const char *did)
{
    AUTO(text_free) char *twin = webvh_twin_did(did);
    return is_same_web_did(name, twin);
}

static const char *find_listed(const json_t *document, const char *usual)
{
    const json_t *aliases = json_object_get(document, "alsoKnownAs");
    bool lists_usual = json_list_has(aliases, usual);
    for (size_t i = 0; i < json_array_size(aliases); i++) {
        const char *alias = json_text(json_array_get(aliases, i));
        if (lists_usual ? text_equal(alias, usual) : is_same_web_did(alias, usual))
            return alias;
    }
    return NULL;
}

const char *webvh_listed_twin(const json_t *document, const char *did)
{
    AUTO(text_free) char *usual = webvh_twin_did(did);
    return find_listed(document, usual);
}

const char *webvh_listed_twin_at(const json_t *document, const struct location *place)
{
    AUTO(text_free) char *suffix = location_did_suffix(place);
    AUTO(text_free) char *usual = text_format(WEB_PREFIX "%s", suffix);
    return find_listed(document, usual);
}

bool webvh_lists_twin(const json_t *document)
{
    return webvh_listed_twin(document, did_of(document)) != NULL;
}

char *webvh_twin_id(const json_t *document, const char *did)
{
    const char *listed = webvh_listed_twin(document, did);
    return listed ? text_copy(listed) : webvh_twin_did(did);
}

bool webvh_is_twin_name(const json_t *document, const char *name)
{
    const char *did = did_of(document);
    const json_t *aliases = json_object_get(document, "alsoKnownAs");
    for (size_t i = 0; prefix_length(did) > 0 && i < json_array_size(aliases); i++) {
        const char *former = json_text(json_array_get(aliases, i));
        if (former && strncmp(former, did, prefix_length(did)) == 0 && is_web_did_at(name, former))
            return true;
    }
    return is_web_did_at(name, did);
}

/* A new array of a member's values. Nothing checks a document's shape, so it may be one value, or none. */
static json_t *values_of(const json_t *document, const char *name)
{
    json_t *member = json_object_get(document, name);
    if (json_is_array(member))
        return json_copy(member);
    return member && !json_is_null(member) ? json_pack("[O]", member) : json_array();
}

json_t *webvh_find_service(const json_t *document, const char *fragment)
{
    AUTO(text_free) char *full = text_format("%s#%s", did_of(document), fragment);
    const char *relative = full + strlen(did_of(document));
    json_auto_t *services = values_of(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++) {
        const char *id = json_member_text(json_array_get(services, i), "id");
        if (text_equal(id, relative) || text_equal(id, full))
            return json_array_get(services, i);
    }
    return NULL;
}

json_t *webvh_with_implicit_services(const json_t *document)
{
    json_t *copy = json_deep_copy(document);
    AUTO(location_free) struct location location = { 0 };
    struct error ignored;
    if (!location_of_did(did_of(document), &location, &ignored))
        return copy;

    AUTO(text_free) char *base = location_url(&location);
    json_t *services = values_of(copy, "service");
    if (!webvh_find_service(document, "files"))
        json_array_append_new(services, json_pack("{s:s, s:s, s:s+}", "id", "#files", "type", "relativeRef",
                                                  "serviceEndpoint", base, "/"));
    if (!webvh_find_service(document, "whois"))
        json_array_append_new(services, json_pack("{s:s, s:s, s:s, s:s+}", "@context",
                                                  "https://identity.foundation/linked-vp/contexts/v1", "id",
                                                  "#whois", "type", "LinkedVerifiablePresentation",
                                                  "serviceEndpoint", base, "/whois.vp"));
    json_object_set_new(copy, "service", services);
    return copy;
}

/* A copy with `prefix` replaced in every string and member name. */
static json_t *renamed(json_t *value, const char *prefix)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (json_is_string(value)) {
        buffer_add_replaced(&text, json_bytes(value), prefix, WEB_PREFIX);
        return json_stringn(buffer_view(&text).text, text.len);
    }
    if (json_is_array(value)) {
        json_t *array = json_array();
        for (size_t i = 0; i < json_array_size(value); i++)
            json_array_append_new(array, renamed(json_array_get(value, i), prefix));
        return array;
    }
    if (!json_is_object(value))
        return json_incref(value);

    json_t *object = json_object();
    const char *name;
    json_t *member;
    json_object_foreach (value, name, member) {
        buffer_truncate(&text, 0);
        buffer_add_replaced(&text, bytes_of_text(name), prefix, WEB_PREFIX);
        json_object_set_new(object, buffer_view(&text).text, renamed(member, prefix));
    }
    return object;
}

/* Adds to a set of any JSON values, and is false when the value was there. */
static bool add_unseen(json_t *seen, const json_t *value)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write(&text, value);
    return !json_object_get(seen, text.text) && json_object_set_new(seen, text.text, json_true()) == 0;
}

json_t *webvh_twin_document(const json_t *document)
{
    const char *did = did_of(document);
    AUTO(text_free) char *prefix = text_of_bytes(bytes_of(did, prefix_length(did)));
    json_auto_t *complete = webvh_with_implicit_services(document);
    AUTO(text_free) char *id = webvh_twin_id(document, did);
    json_auto_t *spelt = edit_renamed(complete, did, id);
    json_t *twin = renamed(spelt, prefix);

    json_auto_t *candidates = values_of(twin, "alsoKnownAs");
    json_array_append_new(candidates, json_string(did));
    json_auto_t *seen = json_object();
    add_unseen(seen, json_object_get(twin, "id"));
    json_t *aliases = json_array();
    for (size_t i = 0; i < json_array_size(candidates); i++)
        if (add_unseen(seen, json_array_get(candidates, i)))
            json_array_append(aliases, json_array_get(candidates, i));
    json_object_set_new(twin, "alsoKnownAs", aliases);
    return twin;
}
