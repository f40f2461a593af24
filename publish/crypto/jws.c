#include "crypto/jws.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/jose.h"
#include "crypto/signature.h"

const char *jws_algorithm(enum key_type type)
{
    static const char *const algorithms[KEY_TYPE_COUNT] = {
        [KEY_ED25519] = "EdDSA", [KEY_P256] = "ES256",       [KEY_P384] = "ES384",
        [KEY_P521] = "ES512",    [KEY_SECP256K1] = "ES256K",
    };
    return algorithms[type];
}

static bool algorithm_fits(const char *algorithm, enum key_type type)
{
    /* "Ed25519" is the newer, fully specified name for EdDSA on that curve. */
    return text_equal(algorithm, jws_algorithm(type)) ||
           (type == KEY_ED25519 && text_equal(algorithm, "Ed25519"));
}

bool jws_algorithm_is_known(const char *algorithm)
{
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++)
        if (algorithm_fits(algorithm, type))
            return true;
    return false;
}

void jws_free(struct jws *jws)
{
    json_decref(jws->header);
    json_decref(jws->claims);
    buffer_free(&jws->signature);
    *jws = (struct jws){ 0 };
}

static bool read_claims(struct bytes encoded, int64_t max_depth, struct jws *jws, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (!base64url_decode(encoded, &text))
        return fail(err, ERR_INVALID, "the JWT's claims are not base64url without padding");
    jws->claims = json_read_signed(buffer_view(&text), max_depth, err);
    if (!jws->claims)
        return fail_within(err, err->code, "the JWT's claims");
    return json_is_object(jws->claims) || fail(err, ERR_INVALID, "the JWT's claims are not a JSON object");
}

bool jws_parse(struct bytes token, int64_t max_depth, struct jws *jws, struct error *err)
{
    const char *first = token.len ? memchr(token.text, '.', token.len) : NULL;
    const char *last = first ? memrchr(token.text, '.', token.len) : NULL;
    if (first == last)
        return fail(err, ERR_INVALID, "a JWT has three parts, joined by dots");
    struct bytes header = bytes_of(token.text, (size_t)(first - token.text));
    jws->signed_text = bytes_of(token.text, (size_t)(last - token.text));
    jws->header = jose_read_header(header, err);
    if (!jws->header || !read_claims(bytes_after(jws->signed_text, header.len + 1), max_depth, jws, err))
        return false;
    return base64url_decode(bytes_after(token, jws->signed_text.len + 1), &jws->signature) ||
           fail(err, ERR_INVALID, "the JWT's signature is not base64url without padding");
}

bool jws_verify(const struct jws *jws, const struct public_key *key, struct error *err)
{
    const char *algorithm = json_member_text(jws->header, "alg");
    if (!algorithm_fits(algorithm, key->type))
        return fail(err, ERR_PROOF_INVALID,
                    "the signature's \"alg\" (%.20s) does not fit the signer's %s key",
                    algorithm ? algorithm : "missing", key_type_name(key->type));
    return signature_verify(key, jws->signed_text, buffer_view(&jws->signature)) ||
           fail(err, ERR_PROOF_INVALID, "the signature does not verify with the signer's key");
}

bool jws_sign(const struct private_key *key, const json_t *header, const json_t *claims, struct buffer *token,
              struct error *err)
{
    json_auto_t *whole_header = header ? json_deep_copy(header) : json_object();
    json_set_text(whole_header, "alg", jws_algorithm(key->public.type));
    size_t start = token->len;
    jose_write_json(token, whole_header);
    buffer_add_char(token, '.');
    jose_write_json(token, claims);

    AUTO(buffer_free) struct buffer signature = { 0 };
    if (!signature_make(key, bytes_after(buffer_view(token), start), &signature, err)) {
        buffer_truncate(token, start);
        return false;
    }
    buffer_add_char(token, '.');
    base64url_encode(token, buffer_view(&signature));
    return true;
}
