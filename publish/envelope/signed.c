/* The signed layer: a JWS in JSON form. */
#include "base/encoding.h"
#include "base/json.h"
#include "crypto/jose.h"
#include "crypto/jws.h"
#include "crypto/signature.h"
#include "envelope/layer.h"

/* The object that holds "protected", "signature" and "header". */
static const json_t *only_signature(const json_t *layer, struct error *err)
{
    const json_t *signatures = json_object_get(layer, "signatures");
    if (!signatures)
        return layer;
    if (json_array_size(signatures) != 1 || json_object_get(layer, "signature"))
        return fail_null(err, ERR_INVALID, "a signed message must have exactly one signature");
    return json_array_get(signatures, 0);
}

static const char *signer_kid(const json_t *protected, const json_t *unprotected, struct error *err)
{
    const json_t *inner = json_object_get(protected, "kid");
    const json_t *outer = json_object_get(unprotected, "kid");
    if (inner && outer && !json_same(inner, outer))
        return fail_null(err, ERR_INVALID,
                         "the signature's protected and unprotected headers differ in \"kid\"");
    const char *kid = json_text(inner ? inner : outer);
    return kid ? kid : fail_null(err, ERR_INVALID, "the signature names no key: give \"kid\" in its header");
}

static bool verify(struct jws *jws, struct bytes protected, struct bytes payload,
                   const struct public_key *key, struct error *err)
{
    AUTO(buffer_wipe) struct buffer input = { 0 };
    buffer_reserve(&input, protected.len + 1 + payload.len);
    buffer_add(&input, protected);
    buffer_add_char(&input, '.');
    buffer_add(&input, payload);
    jws->signed_text = buffer_view(&input);
    return jws_verify(jws, key, err);
}

bool signed_open(const struct identity *identity, const json_t *layer, struct peer_key *signer,
                 struct buffer *content, struct error *err)
{
    const json_t *signature = only_signature(layer, err);
    if (!signature)
        return false;
    struct bytes protected = json_bytes(json_object_get(signature, "protected"));
    AUTO(jws_free) struct jws jws = { .header = jose_read_header(protected, err) };
    if (!jws.header || !jose_get(signature, "signature", &jws.signature, err))
        return false;
    if (!jws_algorithm_is_known(json_member_text(jws.header, "alg")))
        return fail(err, ERR_INVALID, "the signature's \"alg\" must be EdDSA, ES256, ES256K, ES384 or ES512");
    const char *kid = signer_kid(jws.header, json_object_get(signature, "header"), err);
    return kid && peer_key_find(identity, kid, FOR_AUTHENTICATION, signer, err) &&
           verify(&jws, protected, json_bytes(json_object_get(layer, "payload")), &signer->key, err) &&
           jose_get(layer, "payload", content, err);
}

bool envelope_sign(const struct own_key *signer, struct bytes content, struct buffer *out, struct error *err)
{
    /* Some libraries read the key id only from the protected header, and others only from the unprotected
     * one. */
    json_auto_t *header = json_pack("{s:s, s:s?, s:s}", "typ", MEDIA_DIDCOMM_SIGNED, "alg",
                                    jws_algorithm(signer->key->public.type), "kid", signer->kid);
    if (!header)
        return fail(err, ERR_INVALID, "the signer's key id is not UTF-8 text");
    AUTO(buffer_wipe) struct buffer input = { 0 };
    jose_write_json(&input, header);
    json_auto_t *entry = json_pack("{s:s, s:{s:s}}", "protected", input.text, "header", "kid", signer->kid);
    buffer_add_char(&input, '.');
    size_t payload_start = input.len;
    base64url_encode(&input, content);

    AUTO(buffer_free) struct buffer signature = { 0 };
    if (!signature_make(signer->key, buffer_view(&input), &signature, err))
        return false;
    jose_set(entry, "signature", buffer_view(&signature));

    /* The payload comes last, so that the buffer does not grow and leave a copy of it behind. */
    buffer_add_text(out, "{\"signatures\":[");
    json_write(out, entry);
    buffer_add_text(out, "],\"payload\":\"");
    buffer_reserve(out, input.len);
    buffer_add(out, bytes_after(buffer_view(&input), payload_start));
    buffer_add_text(out, "\"}");
    return true;
}
