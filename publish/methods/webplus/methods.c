/* Verification methods, their purposes, and the places among them that hold a document's own hash. */
#include <inttypes.h>

#include "base/text.h"
#include "methods/edit.h"
#include "methods/webplus/parts.h"

static bool read_method(const json_t *method, struct error *err)
{
    const json_t *jwk = json_object_get(method, "publicKeyJwk");
    if (!json_is_object(jwk))
        return fail(err, ERR_INVALID, "it must be an object with a \"publicKeyJwk\"");
    return json_required_text(method, "id", err) && json_required_text(method, "type", err) &&
           json_required_text(method, "controller", err) && json_required_text(jwk, "kid", err) &&
           json_required_text(jwk, "kty", err) && json_required_text(jwk, "crv", err) &&
           json_required_text(jwk, "x", err) &&
           (!text_equal(json_member_text(jwk, "kty"), "EC") || json_required_text(jwk, "y", err));
}

static bool read_list(const json_t *document, const char *name, bool required, struct error *err)
{
    const json_t *list = json_object_get(document, name);
    return json_is_array(list) || (!list && !required) ||
           fail(err, ERR_INVALID, "\"%s\" must be a list, though it may be empty", name);
}

bool webplus_methods_read(const json_t *document, bool required, struct error *err)
{
    const json_t *methods = json_object_get(document, "verificationMethod");
    if (!read_list(document, "verificationMethod", required, err))
        return false;
    for (size_t i = 0; i < json_array_size(methods); i++)
        if (!read_method(json_array_get(methods, i), err))
            return fail_within(err, ERR_INVALID, "verification method %zu", i + 1);
    for (const char *const *purpose = all_relationships; *purpose; purpose++) {
        const json_t *list = json_object_get(document, *purpose);
        if (!read_list(document, *purpose, required, err))
            return false;
        for (size_t i = 0; i < json_array_size(list); i++)
            if (!text_starts_with(json_text(json_array_get(list, i)), "#"))
                return fail(err, ERR_INVALID, "each item of \"%s\" must be a \"#fragment\"", *purpose);
    }
    return true;
}

char *webplus_methods_stem(enum webplus_format format, const char *did, const char *self_hash, int64_t number)
{
    return format == WEBPLUS_DRAFT ? text_copy(did)
                                   : text_format("%s?selfHash=%s&versionId=%" PRId64, did, self_hash, number);
}

static char *did_with_root(const char *did, const char *root_hash)
{
    return text_format("%.*s%s", (int)(webplus_root_hash(did) - did), did, root_hash);
}

static bool check_controller(const struct webplus_version *version, const char *controller, struct error *err)
{
    if (text_equal(controller, version->did))
        return true;
    if (version->format == WEBPLUS_DRAFT)
        return fail(err, ERR_LOG_INVALID, "its \"controller\" must be the DID");

    /* The DID is hashed as this, so anyone could put it in the DID's place and keep the root's hash. */
    char placeholder[WEBPLUS_HASH_SIZE];
    AUTO(text_free) char *blank =
        did_with_root(version->did, webplus_hash_placeholder(version->hasher, placeholder));
    return !text_equal(controller, blank) ||
           fail(err, ERR_LOG_INVALID, "its \"controller\" has a placeholder where the root hash belongs");
}

static bool check_method(const struct webplus_version *version, const json_t *method, const char *stem,
                         json_t *fragments, struct error *err)
{
    const char *id = json_member_text(method, "id");
    const char *fragment = text_starts_with(id, stem) ? id + strlen(stem) : "";
    if (*fragment != '#' || !fragment[1])
        return fail(err, ERR_LOG_INVALID, "its \"id\" must be %.480s#FRAGMENT", stem);
    if (!text_equal(json_member_text(json_object_get(method, "publicKeyJwk"), "kid"), id))
        return fail(err, ERR_LOG_INVALID, "the \"kid\" of its key must equal its \"id\"");
    if (json_object_get(fragments, fragment))
        return fail(err, ERR_LOG_INVALID, "an earlier one is %.100s too", fragment);
    json_object_set(fragments, fragment, json_true());
    return check_controller(version, json_member_text(method, "controller"), err);
}

bool webplus_methods_check(const struct webplus_version *version, const char *stem, struct error *err)
{
    const json_t *methods = json_object_get(version->document, "verificationMethod");
    json_auto_t *fragments = json_object();
    for (size_t i = 0; i < json_array_size(methods); i++)
        if (!check_method(version, json_array_get(methods, i), stem, fragments, err))
            return fail_within(err, ERR_LOG_INVALID, "verification method %zu", i + 1);
    for (const char *const *purpose = all_relationships; *purpose; purpose++) {
        const json_t *list = json_object_get(version->document, *purpose);
        for (size_t i = 0; i < json_array_size(list); i++)
            if (!json_object_get(fragments, json_text(json_array_get(list, i))))
                return fail(err, ERR_LOG_INVALID,
                            "\"%s\" names %.100s, which is no verification method of this document", *purpose,
                            json_text(json_array_get(list, i)));
    }
    return true;
}

/* By position, and not by search: in version 1 the DID and the previous hash hold the root's hash, and stay.
 */
json_t *webplus_with_hash(const struct webplus_version *version, const char *hash)
{
    json_t *copy = json_deep_copy(version->document);
    AUTO(text_free) char *did =
        version->number == 0 ? did_with_root(version->did, hash) : text_copy(version->did);
    AUTO(text_free) char *stem = webplus_methods_stem(version->format, did, hash, version->number);
    json_set_text(copy, "selfHash", hash);
    json_set_text(copy, "id", did);
    const json_t *methods = json_object_get(copy, "verificationMethod");
    for (size_t i = 0; i < json_array_size(methods); i++) {
        json_t *method = json_array_get(methods, i);
        AUTO(text_free) char *id = text_format("%s%s", stem, strchr(json_member_text(method, "id"), '#'));
        json_set_text(method, "id", id);
        json_set_text(json_object_get(method, "publicKeyJwk"), "kid", id);
        if (text_equal(json_member_text(method, "controller"), version->did))
            json_set_text(method, "controller", did);
    }
    return copy;
}
