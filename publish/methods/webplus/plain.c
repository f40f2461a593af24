#include "methods/webplus/plain.h"

#include "base/canonical.h"
#include "base/text.h"
#include "crypto/jwk.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/webplus/parts.h"
#include "methods/webplus/proof.h"

static const struct webplus_hasher our_hasher = { DIGEST_SHA3_256, "u" };

static void make_method_plain(json_t *method, const char *did)
{
    static const char *const usual[] = { "kty", "crv", "x", "y", NULL };
    const char *id = json_member_text(method, "id");
    if (id && did && did_url_is_of(id, did) && strchr(id, '#'))
        json_object_set_new(method, "id", json_sprintf("%s%s", did, strchr(id, '#')));
    json_t *jwk = json_object_get(method, "publicKeyJwk");
    json_object_del(jwk, "kid");

    struct error ignored;
    struct public_key key;
    char multikey[MULTIKEY_TEXT_SIZE];
    if (!text_equal(json_member_text(method, "type"), "JsonWebKey2020") || webplus_stray_member(jwk, usual) ||
        !public_key_from_jwk(jwk, &key, &ignored))
        return;
    json_set_text(method, "type", "Multikey");
    json_set_text(method, "publicKeyMultibase", public_key_to_multikey(&key, multikey));
    json_object_del(method, "publicKeyJwk");
}

json_t *webplus_plain(const json_t *document)
{
    static const char *const passing[] = { "selfHash",      WEBPLUS_PREVIOUS,
                                           "selfSignature", "selfSignatureVerifier",
                                           "updateRules",   "proofs",
                                           "validFrom",     "versionId" };
    json_t *plain = json_deep_copy(document);
    for (size_t i = 0; i < COUNT_OF(passing); i++)
        json_object_del(plain, passing[i]);
    const char *did = json_member_text(plain, "id");
    const json_t *methods = json_object_get(plain, "verificationMethod");
    for (size_t i = 0; i < json_array_size(methods); i++)
        make_method_plain(json_array_get(methods, i), did);
    for (const char *const *purpose = all_relationships; *purpose; purpose++) {
        const json_t *list = json_object_get(plain, *purpose);
        if (json_is_array(list) && json_array_size(list) == 0)
            json_object_del(plain, *purpose);
    }
    if (json_is_array(methods) && json_array_size(methods) == 0)
        json_object_del(plain, "verificationMethod");
    return plain;
}

char *webplus_unborn_did(const struct location *prefix)
{
    char placeholder[WEBPLUS_HASH_SIZE];
    AUTO(location_free) struct location place = { 0 };
    location_join(prefix, webplus_hash_placeholder(our_hasher, placeholder), &place);
    return webplus_did_at(&place);
}

static const char *own_fragment(const char *id, const char *did, struct error *err)
{
    if (id && (*id == '#' || did_url_is_of(id, did)) && strchr(id, '#'))
        return strchr(id, '#');
    return fail_null(err, ERR_INVALID, "a did:webplus lists only keys of its own, and %.200s is none",
                     id ? id : "one with no id");
}

static json_t *dress_method(const json_t *plain, const char *did, struct error *err)
{
    const char *fragment = own_fragment(json_member_text(plain, "id"), did, err);
    json_auto_t *method = json_deep_copy(plain);
    struct public_key key;
    if (!fragment)
        return NULL;
    json_set_text(method, "id", fragment);
    if (json_is_object(json_object_get(plain, "publicKeyJwk")))
        return json_incref(method);
    if (!public_key_from_multikey(json_bytes(json_object_get(plain, "publicKeyMultibase")), &key, err)) {
        error_wrap(err, ERR_INVALID, "the key %.100s needs a publicKeyJwk or a publicKeyMultibase", fragment);
        return NULL;
    }
    json_object_del(method, "publicKeyMultibase");
    json_set_text(method, "type", "JsonWebKey2020");
    json_object_set_new(method, "publicKeyJwk", public_key_to_jwk(&key));
    return json_incref(method);
}

static json_t *dress_purpose(const json_t *list, const char *did, struct error *err)
{
    json_auto_t *fragments = json_array();
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *item = json_array_get(list, i);
        const char *fragment =
            own_fragment(json_is_object(item) ? json_member_text(item, "id") : json_text(item), did, err);
        if (!fragment)
            return NULL;
        json_array_append_new(fragments, json_string(fragment));
    }
    return json_incref(fragments);
}

/* Nothing puts the root hash into a service's id, so those stay relative. */
static void dress_services(json_t *services, const char *did)
{
    for (size_t i = 0; i < json_array_size(services); i++) {
        const char *id = json_member_text(json_array_get(services, i), "id");
        if (did_url_is_of(id, did) && id[strlen(did)] == '#')
            json_object_set_new(json_array_get(services, i), "id", json_string(id + strlen(did)));
    }
}

/* The reference resolver wants all six lists, and no @context. webplus_with_hash completes the ids. */
static json_t *dress(const json_t *plain, struct error *err)
{
    const char *did = json_member_text(plain, "id");
    json_auto_t *document = json_deep_copy(plain);
    json_auto_t *keys = edit_all_keys(plain);
    json_object_del(document, "@context");
    dress_services(json_object_get(document, "service"), did);
    json_object_set_new(document, "verificationMethod", json_array());
    for (size_t i = 0; i < json_array_size(keys); i++) {
        json_t *method = dress_method(json_array_get(keys, i), did, err);
        if (!method)
            return NULL;
        document_append(document, "verificationMethod", method);
    }
    for (const char *const *purpose = all_relationships; *purpose; purpose++)
        if (json_object_set_new(document, *purpose,
                                dress_purpose(json_object_get(plain, *purpose), did, err)) != 0)
            return NULL;
    return json_incref(document);
}

static json_t *rules_for(const struct public_key *key)
{
    char hash[WEBPLUS_HASH_SIZE];
    AUTO(text_free) char *text = key ? webplus_key_text(key) : NULL;
    return json_pack("{s:s*}", "hashedKey",
                     text ? webplus_hash_of(our_hasher, bytes_of_text(text), hash) : NULL);
}

/* With no closing zeros in the fraction, as the reference writes it. */
static json_t *time_text(int64_t milliseconds)
{
    char whole[TIME_TEXT_SIZE];
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_format(&text, "%.19s.%03d", time_format(milliseconds / 1000, whole), (int)(milliseconds % 1000));
    while (text_ends_with(text.text, "0"))
        buffer_truncate(&text, text.len - 1);
    return json_sprintf("%.*sZ", (int)text.len - text_ends_with(text.text, "."), text.text);
}

static bool sign(json_t *blank, const struct private_key *signer, struct error *err)
{
    AUTO(buffer_free) struct buffer payload = { 0 };
    canonical_write(&payload, blank);
    json_t *proof = webplus_proof_make(signer, buffer_view(&payload), err);
    if (proof)
        document_append(blank, "proofs", proof);
    return proof != NULL;
}

bool webplus_write(const struct webplus_plan *plan, struct buffer *out, struct error *err)
{
    const struct webplus_version *previous = plan->previous;
    AUTO(webplus_version_free) struct webplus_version version = {
        .document = dress(plan->plain, err),
        .format = WEBPLUS_CURRENT,
        .did = json_member_text(plan->plain, "id"),
        .number = previous->document ? previous->number + 1 : 0,
    };
    if (!version.document)
        return false;
    json_set_integer(version.document, "versionId", version.number);
    json_object_set_new(version.document, "validFrom", time_text(plan->milliseconds));
    json_object_set_new(version.document, "updateRules", rules_for(plan->next_key));
    if (previous->document)
        json_set_text(version.document, WEBPLUS_PREVIOUS, previous->self_hash);

    char hash[WEBPLUS_HASH_SIZE];
    json_t *blank = webplus_with_hash(&version, webplus_hash_placeholder(our_hasher, hash));
    json_decref(version.document);
    version.document = blank;
    if (plan->signer && !sign(blank, plan->signer, err))
        return false;
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write(&text, blank);
    json_auto_t *finished =
        webplus_with_hash(&version, webplus_hash_of(our_hasher, buffer_view(&text), hash));
    canonical_write(out, finished);
    return true;
}
