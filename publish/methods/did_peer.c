#include "methods/did_peer.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"

#define MAX_PARTS 32
#define MAX_SERVICE_DEPTH 8

static const char *relationship_of(char purpose)
{
    switch (purpose) {
    case 'V':
        return FOR_AUTHENTICATION;
    case 'E':
        return FOR_KEY_AGREEMENT;
    case 'A':
        return FOR_ASSERTION;
    case 'I':
        return FOR_INVOCATION;
    case 'D':
        return FOR_DELEGATION;
    default:
        return NULL;
    }
}

static bool add_key(json_t *document, struct bytes part, struct error *err)
{
    const char *relationships[] = { relationship_of(part.text[0]), NULL };
    if (!relationships[0])
        return fail(err, ERR_INVALID, "it must begin with V, E, A, I, D or S");
    struct public_key key;
    if (!public_key_from_multikey(bytes_after(part, 1), &key, err))
        return false;
    AUTO(text_free) char *fragment =
        text_format("key-%zu", json_array_size(json_object_get(document, "verificationMethod")) + 1);
    document_add_key(document, fragment, &key, relationships);
    return true;
}

static void expand_names(json_t *object)
{
    static const char *const names[][2] = {
        { "t", "type" }, { "s", "serviceEndpoint" }, { "r", "routingKeys" }, { "a", "accept" }
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        json_t *value = json_object_get(object, names[i][0]);
        if (value) {
            json_object_set(object, names[i][1], value);
            json_object_del(object, names[i][0]);
        }
    }
}

static bool add_service(json_t *document, json_t *service, size_t *unnamed, struct error *err)
{
    if (!json_is_object(service))
        return fail(err, ERR_INVALID, "a service must be a JSON object");
    expand_names(service);
    json_t *endpoint = json_object_get(service, "serviceEndpoint");
    expand_names(endpoint);
    for (size_t i = 0; i < json_array_size(endpoint); i++)
        expand_names(json_array_get(endpoint, i));
    if (text_equal(json_member_text(service, "type"), "dm"))
        json_set_text(service, "type", "DIDCommMessaging");
    if (!json_object_get(service, "id")) {
        json_object_set_new(service, "id",
                            *unnamed ? json_sprintf("#service-%zu", *unnamed) : json_string("#service"));
        (*unnamed)++;
    }
    document_append(document, "service", json_incref(service));
    return true;
}

static bool add_services(json_t *document, struct bytes encoded, size_t *unnamed, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (!base64url_decode(encoded, &text))
        return fail(err, ERR_INVALID, "a service must be base64url without padding");
    json_auto_t *services = json_read(buffer_view(&text), MAX_SERVICE_DEPTH, err);
    if (!services)
        return false;
    if (!json_is_array(services))
        return add_service(document, services, unnamed, err);
    /* The method's earlier revisions put all services in one part. */
    for (size_t i = 0; i < json_array_size(services); i++)
        if (!add_service(document, json_array_get(services, i), unnamed, err))
            return false;
    return true;
}

static bool add_parts(json_t *document, const char *rest, struct error *err)
{
    size_t unnamed = 0;
    for (int number = 1; *rest == '.'; number++) {
        if (number > MAX_PARTS)
            return fail(err, ERR_INVALID, "a did:peer:2 may have at most %d parts", MAX_PARTS);
        struct bytes part = bytes_of(rest + 1, strcspn(rest + 1, "."));
        bool added = part.text[0] == 'S' ? add_services(document, bytes_after(part, 1), &unnamed, err)
                                         : add_key(document, part, err);
        if (!added)
            return fail_within(err, ERR_INVALID, "part %d of the did:peer:2", number);
        rest = part.text + part.len;
    }
    return true;
}

json_t *did_peer_resolve(const char *did, struct error *err)
{
    if (!did_is_valid(did) || !text_starts_with(did, DID_PEER_PREFIX "."))
        return fail_null(err, ERR_INVALID, "\"%.100s\" is not a well-formed did:peer:2", did);
    json_auto_t *document = document_new(did);
    return add_parts(document, did + strlen(DID_PEER_PREFIX), err) ? json_incref(document) : NULL;
}
