#include "methods/webplus/proof.h"

#include "base/encoding.h"
#include "base/limits.h"
#include "base/text.h"
#include "crypto/jose.h"
#include "crypto/signature.h"
#include "methods/webplus/hash.h"

#define CODEC_SIZE 2
#define ED25519_CODEC "\xed\x01"
#define MAX_PROOF_BYTES 4096

static const struct algorithm {
    const char *name;
    const char *codec;
    size_t key_size;
    enum key_type type;
    bool is_ed448; /* which signs nothing else here, and so has no key_type */
} algorithms[] = {
    { "Ed25519", ED25519_CODEC, 32, .type = KEY_ED25519 },
    { "Ed448", "\x83\x24", ED448_KEY_SIZE, .is_ed448 = true },
    { "ES256K", "\xe7\x01", 33, .type = KEY_SECP256K1 },
    { "ES256", "\x80\x24", 33, .type = KEY_P256 },
    { "ES384", "\x81\x24", 49, .type = KEY_P384 },
    { "ES512", "\x82\x24", 67, .type = KEY_P521 },
};

/* Leaves the codec and the key in `raw`. */
static const struct algorithm *decode_key(struct bytes text, struct buffer *raw)
{
    if (text.len > MULTIKEY_TEXT_SIZE || !webplus_multibase_decode(text, raw))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(algorithms); i++)
        if (raw->len == CODEC_SIZE + algorithms[i].key_size &&
            bytes_start_with(buffer_view(raw), algorithms[i].codec))
            return &algorithms[i];
    return NULL;
}

bool webplus_key_is_valid(struct bytes text)
{
    AUTO(buffer_free) struct buffer raw = { 0 };
    return decode_key(text, &raw) != NULL;
}

char *webplus_key_text(const struct public_key *key)
{
    AUTO(buffer_free) struct buffer raw = { 0 };
    struct buffer text = { 0 };
    buffer_add_text(&raw, ED25519_CODEC);
    buffer_add(&raw, bytes_of(key->data, key->len));
    buffer_add_char(&text, 'u');
    base64url_encode(&text, buffer_view(&raw));
    return buffer_take(&text);
}

static json_t *read_header(struct bytes encoded, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_auto_t *header =
        base64url_decode(encoded, &text) ? json_read(buffer_view(&text), DEFAULT_JSON_DEPTH, err) : NULL;
    const json_t *critical = json_object_get(header, "crit");
    if (!json_is_object(header))
        return fail_null(err, ERR_PROOF_INVALID, "its header is not a JSON object in base64url");
    if (!json_is_false(json_object_get(header, "b64")) || json_array_size(critical) != 1 ||
        !json_list_has(critical, "b64"))
        return fail_null(err, ERR_PROOF_INVALID, "its header must have \"b64\":false and \"crit\":[\"b64\"]");
    return json_incref(header);
}

static bool check_signature(const struct algorithm *algorithm, struct bytes raw_key, struct bytes message,
                            struct bytes signature, struct error *err)
{
    struct public_key key;
    if (!algorithm->is_ed448 && !public_key_from_bytes(algorithm->type, raw_key, &key, err))
        return fail_within(err, ERR_PROOF_INVALID, "its \"kid\"");
    if (algorithm->is_ed448 ? !signature_verify_ed448(raw_key.data, message, signature)
                            : !signature_verify(&key, message, signature))
        return fail(err, ERR_PROOF_INVALID,
                    "its signature does not verify; it is over the document with no proofs, and with "
                    "placeholders for its hash");
    return algorithm->type != KEY_SECP256K1 || signature_has_low_s(KEY_SECP256K1, signature) ||
           fail(err, ERR_PROOF_INVALID, "a secp256k1 signature must have the low s");
}

static void write_signed(struct buffer *message, struct bytes header, struct bytes payload)
{
    buffer_add(message, header);
    buffer_add_char(message, '.');
    buffer_add(message, payload);
}

bool webplus_proof_verify(struct bytes proof, struct bytes payload, json_t *signers, struct error *err)
{
    const char *dots = proof.len <= MAX_PROOF_BYTES ? memmem(proof.text, proof.len, "..", 2) : NULL;
    struct bytes encoded = bytes_of(proof.text, dots ? (size_t)(dots - proof.text) : 0);
    AUTO(buffer_free) struct buffer signature = { 0 };
    if (!dots || !base64url_decode(bytes_after(proof, encoded.len + 2), &signature))
        return fail(err, ERR_PROOF_INVALID,
                    "it is not a detached JWS, HEADER..SIGNATURE, of at most %d bytes", MAX_PROOF_BYTES);
    json_auto_t *header = read_header(encoded, err);
    if (!header)
        return false;
    AUTO(buffer_free) struct buffer key = { 0 };
    const struct algorithm *algorithm = decode_key(json_bytes(json_object_get(header, "kid")), &key);
    if (!algorithm)
        return fail(err, ERR_PROOF_INVALID,
                    "its \"kid\" must be a multibase Ed25519, Ed448, secp256k1, P-256, P-384 or P-521 key");
    if (!text_equal(json_member_text(header, "alg"), algorithm->name))
        return fail(err, ERR_PROOF_INVALID, "for this key its \"alg\" must be %s", algorithm->name);
    AUTO(buffer_free) struct buffer message = { 0 };
    write_signed(&message, encoded, payload);
    return check_signature(algorithm, bytes_after(buffer_view(&key), CODEC_SIZE), buffer_view(&message),
                           buffer_view(&signature), err) &&
           json_array_append(signers, json_object_get(header, "kid")) == 0;
}

json_t *webplus_proof_make(const struct private_key *key, struct bytes payload, struct error *err)
{
    AUTO(text_free) char *kid = webplus_key_text(&key->public);
    json_auto_t *header =
        json_pack("{s:s, s:s, s:[s], s:b}", "alg", "Ed25519", "kid", kid, "crit", "b64", "b64", false);
    AUTO(buffer_free) struct buffer proof = { 0 };
    AUTO(buffer_free) struct buffer message = { 0 };
    AUTO(buffer_free) struct buffer signature = { 0 };
    jose_write_json(&proof, header);
    write_signed(&message, buffer_view(&proof), payload);
    if (!signature_make(key, buffer_view(&message), &signature, err))
        return NULL;
    buffer_add_text(&proof, "..");
    base64url_encode(&proof, buffer_view(&signature));
    return json_string(proof.text);
}
