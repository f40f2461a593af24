/* The draft format: a document signs itself with Ed25519ph, and is then hashed. */
#include "base/canonical.h"
#include "base/encoding.h"
#include "base/text.h"
#include "crypto/signature.h"
#include "methods/document.h"
#include "methods/webplus/parts.h"

#define KEY_PREFIX "D"
#define KEY_SIZE 32
#define SIGNATURE_PREFIX "0B"

/* The order of members from before the method took up RFC 8785. The draft's own DID was hashed in it. */
static const char *const document_order[] = { "id",
                                              "selfHash",
                                              "selfSignature",
                                              "selfSignatureVerifier",
                                              WEBPLUS_PREVIOUS,
                                              "validFrom",
                                              "versionId",
                                              "verificationMethod",
                                              FOR_AUTHENTICATION,
                                              FOR_ASSERTION,
                                              FOR_KEY_AGREEMENT,
                                              FOR_INVOCATION,
                                              FOR_DELEGATION,
                                              NULL };
static const char *const method_order[] = { "id", "type", "controller", "publicKeyJwk", NULL };
static const char *const jwk_order[] = { "kid", "kty", "crv", "x", NULL };

static bool decode(const char *text, const char *prefix, size_t size, struct buffer *out)
{
    return text_starts_with(text, prefix) && base64url_decode(bytes_of_text(text + strlen(prefix)), out) &&
           out->len == size;
}

static bool read_signing(const json_t *document, struct buffer *key, struct buffer *signature,
                         struct error *err)
{
    if (!decode(json_member_text(document, "selfSignatureVerifier"), KEY_PREFIX, KEY_SIZE, key))
        return fail(err, ERR_INVALID,
                    "\"selfSignatureVerifier\" must be an Ed25519 key: D and 43 characters of base64url");
    return decode(json_member_text(document, "selfSignature"), SIGNATURE_PREFIX, ED25519_SIGNATURE_SIZE,
                  signature) ||
           fail(err, ERR_INVALID,
                "\"selfSignature\" must be an Ed25519 signature: 0B and 86 characters of base64url");
}

bool webplus_draft_read(struct webplus_version *version, struct error *err)
{
    AUTO(buffer_free) struct buffer key = { 0 };
    AUTO(buffer_free) struct buffer signature = { 0 };
    version->deactivated = json_array_size(json_object_get(version->document, FOR_INVOCATION)) == 0;
    return read_signing(version->document, &key, &signature, err);
}

/* The published examples spell the curve in lower case. */
static bool check_key(const json_t *method, struct error *err)
{
    const json_t *jwk = json_object_get(method, "publicKeyJwk");
    const char *curve = json_member_text(jwk, "crv");
    const char *fragment = strchr(json_member_text(method, "id"), '#') + 1;
    AUTO(buffer_free) struct buffer key = { 0 };
    if (!text_equal(json_member_text(jwk, "kty"), "OKP") ||
        (!text_equal(curve, "Ed25519") && !text_equal(curve, "ed25519")))
        return fail(err, ERR_LOG_INVALID, "the draft format takes only Ed25519 keys");
    return (decode(fragment, KEY_PREFIX, KEY_SIZE, &key) &&
            text_equal(fragment + strlen(KEY_PREFIX), json_member_text(jwk, "x"))) ||
           fail(err, ERR_LOG_INVALID, "the fragment of its \"id\" must be D and then its key's \"x\"");
}

/* NULL when the object has a member that the order lacks, and that it would so leave unsigned. */
static json_t *in_order(const json_t *object, const char *const *order)
{
    if (webplus_stray_member(object, order))
        return NULL;
    json_t *ordered = json_object();
    for (; *order; order++)
        if (json_object_get(object, *order))
            json_object_set(ordered, *order, json_object_get(object, *order));
    return ordered;
}

static json_t *in_early_order(const json_t *document)
{
    json_auto_t *ordered = in_order(document, document_order);
    json_auto_t *methods = json_array();
    const json_t *given = json_object_get(document, "verificationMethod");
    for (size_t i = 0; ordered && i < json_array_size(given); i++) {
        json_auto_t *method = in_order(json_array_get(given, i), method_order);
        if (!method || json_object_set_new(method, "publicKeyJwk",
                                           in_order(json_object_get(method, "publicKeyJwk"), jwk_order)) != 0)
            return NULL;
        json_array_append(methods, method);
    }
    json_object_set(ordered, "verificationMethod", methods);
    return json_incref(ordered);
}

typedef void serialiser(struct buffer *out, const json_t *value);

static bool hashes_right(const struct webplus_version *version, const json_t *blank, serialiser *write)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    char hash[WEBPLUS_HASH_SIZE];
    write(&text, blank);
    return text_equal(webplus_hash_of(version->hasher, buffer_view(&text), hash), version->self_hash);
}

/* Changes `blank`. */
static bool check_signature(json_t *blank, serialiser *write, struct error *err)
{
    static const uint8_t zeros[ED25519_SIGNATURE_SIZE];
    AUTO(buffer_free) struct buffer raw_key = { 0 };
    AUTO(buffer_free) struct buffer signature = { 0 };
    AUTO(buffer_free) struct buffer placeholder = { 0 };
    AUTO(buffer_free) struct buffer message = { 0 };
    struct public_key key;
    if (!read_signing(blank, &raw_key, &signature, err) ||
        !public_key_from_bytes(KEY_ED25519, buffer_view(&raw_key), &key, err))
        return fail_within(err, ERR_PROOF_INVALID, "the signer");
    buffer_add_text(&placeholder, SIGNATURE_PREFIX);
    base64url_encode(&placeholder, bytes_of(zeros, sizeof zeros));
    json_set_text(blank, "selfSignature", placeholder.text);
    write(&message, blank);
    return signature_verify_prehashed(&key, buffer_view(&message), buffer_view(&signature)) ||
           fail(err, ERR_PROOF_INVALID,
                "the selfSignature does not verify; it is Ed25519ph, over the document with placeholders for "
                "its hash and signature");
}

static bool check_signer(const struct webplus_version *version, const struct webplus_version *previous,
                         struct error *err)
{
    const json_t *authority = previous->document ? previous->document : version->document;
    AUTO(text_free) char *fragment =
        text_format("#%s", json_member_text(version->document, "selfSignatureVerifier"));
    return json_list_has(json_object_get(authority, FOR_INVOCATION), fragment) ||
           fail(err, ERR_PROOF_INVALID, "the signer %s is not in the " FOR_INVOCATION " of %s", fragment + 1,
                previous->document ? "the version before" : "this root");
}

bool webplus_draft_verify(const struct webplus_version *version, const struct webplus_version *previous,
                          struct error *err)
{
    const json_t *methods = json_object_get(version->document, "verificationMethod");
    for (size_t i = 0; i < json_array_size(methods); i++)
        if (!check_key(json_array_get(methods, i), err))
            return fail_within(err, ERR_LOG_INVALID, "verification method %zu", i + 1);
    if (!check_signer(version, previous, err))
        return false;
    char placeholder[WEBPLUS_HASH_SIZE];
    json_auto_t *blank = webplus_with_hash(version, webplus_hash_placeholder(version->hasher, placeholder));
    if (hashes_right(version, blank, canonical_write))
        return check_signature(blank, canonical_write, err);
    json_auto_t *early = in_early_order(blank);
    return early && hashes_right(version, early, json_write) ? check_signature(early, json_write, err)
                                                             : webplus_refuse_hash(version, err);
}
