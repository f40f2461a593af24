/* Opening a JWE. */
#include <sodium.h>

#include "base/json.h"
#include "base/text.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "envelope/layer.h"
#include "methods/did_key.h"

void jwe_free(struct jwe *jwe)
{
    buffer_free(&jwe->protected);
    buffer_free(&jwe->apu);
    sealed_wipe(&jwe->sealed);
}

static bool read_algorithms(const json_t *header, struct jwe *jwe, struct error *err)
{
    const char *algorithm = json_member_text(header, "alg");
    jwe->authenticated = text_equal(algorithm, ALG_AUTHCRYPT);
    if (!jwe->authenticated && !text_equal(algorithm, ALG_ANONCRYPT))
        return fail(err, ERR_INVALID, "\"alg\" must be " ALG_AUTHCRYPT " or " ALG_ANONCRYPT);
    if (!cipher_by_name(json_member_text(header, "enc"), &jwe->sealed.cipher))
        return fail(err, ERR_INVALID, "\"enc\" must be A256CBC-HS512, A256GCM or XC20P");
    /* Only this cipher's tag commits to the content, which stops one recipient forging to another. */
    if (jwe->authenticated && jwe->sealed.cipher != CIPHER_A256CBC_HS512)
        return fail(err, ERR_INVALID, "authcrypt needs \"enc\" to be A256CBC-HS512");
    return !json_object_get(header, "zip") ||
           fail(err, ERR_INVALID, "compressed content (\"zip\") is not supported");
}

/* For authcrypt, leaves the sender's key id in `apu`. */
static bool read_apu(const json_t *header, struct jwe *jwe, struct error *err)
{
    if (!jwe->authenticated)
        return !json_is_string(json_object_get(header, "apu")) || jose_get(header, "apu", &jwe->apu, err);
    if (!jose_get(header, "apu", &jwe->apu, err))
        return false;
    struct bytes kid = buffer_view(&jwe->apu);
    if (kid.len == 0 || strlen(kid.text) != kid.len || utf8_valid_length(kid) != kid.len)
        return fail(err, ERR_INVALID, "\"apu\" must hold the sender's key id");
    const json_t *skid = json_object_get(header, "skid");
    return !skid || json_is_null(skid) || bytes_equal(json_bytes(skid), kid) ||
           fail(err, ERR_INVALID, "\"skid\" and \"apu\" name different senders");
}

static bool read_header(const json_t *layer, struct jwe *jwe, struct error *err)
{
    struct bytes protected = json_bytes(json_object_get(layer, "protected"));
    json_auto_t *header = jose_read_header(protected, err);
    if (!header || !read_algorithms(header, jwe, err) || !read_apu(header, jwe, err) ||
        !jose_get_exact(header, "apv", jwe->apv, sizeof jwe->apv, err))
        return false;
    if (!public_key_from_jwk(json_object_get(header, "epk"), &jwe->ephemeral, err))
        return fail_within(err, ERR_INVALID, "\"epk\"");
    if (!key_type_agrees(jwe->ephemeral.type))
        return fail(err, ERR_INVALID, "\"epk\" must be on X25519, P-256, P-384 or P-521");
    buffer_add(&jwe->protected, protected);
    return true;
}

static const char *kid_of(const json_t *recipient)
{
    return json_member_text(json_object_get(recipient, "header"), "kid");
}

static bool check_recipients(const json_t *recipients, const struct jwe *jwe, struct error *err)
{
    size_t count = json_array_size(recipients);
    if (count == 0 || count > MAX_RECIPIENTS)
        return fail(err, ERR_INVALID, "\"recipients\" must be an array of 1 to %d entries", MAX_RECIPIENTS);
    const char *kids[MAX_RECIPIENTS];
    for (size_t i = 0; i < count; i++) {
        kids[i] = kid_of(json_array_get(recipients, i));
        if (!kids[i] || strlen(kids[i]) > MAX_KID_LENGTH)
            return fail(err, ERR_INVALID, "recipient %zu needs a \"kid\" of at most %d bytes in its header",
                        i + 1, MAX_KID_LENGTH);
    }
    uint8_t digest[SHA256_SIZE];
    recipients_digest(kids, count, digest);
    return memcmp(digest, jwe->apv, sizeof digest) == 0 ||
           fail(err, ERR_INVALID, "\"apv\" does not match the list of recipients");
}

static bool names_own_key(const char *kid, const struct own_key *own)
{
    if (!text_starts_with(own->kid, DID_KEY_PREFIX))
        return text_equal(kid, own->kid);
    AUTO(text_free) char *did = did_of_url(own->kid);
    return did_url_is_of(kid, did);
}

/* Returns the first entry that is for one of our keys. */
static const json_t *find_recipient(const struct identity *identity, const json_t *recipients,
                                    struct jwe *jwe, struct error *err)
{
    const struct own_key *other_curve = NULL;
    for (size_t i = 0; i < json_array_size(recipients); i++) {
        const json_t *entry = json_array_get(recipients, i);
        for (size_t k = 0; k < identity->key_count; k++) {
            const struct own_key *own = &identity->keys[k];
            if (!names_own_key(kid_of(entry), own))
                continue;
            if (own->key->public.type == jwe->ephemeral.type) {
                jwe->recipient = own;
                return entry;
            }
            other_curve = own;
        }
    }
    if (other_curve)
        return fail_null(err, ERR_INVALID, "\"epk\" is on %s, but the recipient key %.300s is on %s",
                         key_type_name(jwe->ephemeral.type), other_curve->kid,
                         key_type_name(other_curve->key->public.type));
    return fail_null(err, ERR_INVALID,
                     "the message is encrypted to none of our keys, but to %.300s; resolve our DID again",
                     kid_of(json_array_get(recipients, 0)));
}

bool jwe_read(const struct identity *identity, const json_t *layer, struct jwe *jwe, struct error *err)
{
    if (json_object_get(layer, "aad"))
        return fail(err, ERR_INVALID, "a DIDComm JWE has no \"aad\"");
    const json_t *recipients = json_object_get(layer, "recipients");
    if (!read_header(layer, jwe, err) || !check_recipients(recipients, jwe, err))
        return false;
    const struct cipher_shape *shape = cipher_shape_of(jwe->sealed.cipher);
    const json_t *entry = find_recipient(identity, recipients, jwe, err);
    return entry &&
           jose_get_exact(entry, "encrypted_key", jwe->wrapped_key, shape->key_size + KEY_WRAP_OVERHEAD,
                          err) &&
           jose_get_exact(layer, "iv", jwe->sealed.iv, shape->iv_size, err) &&
           jose_get_exact(layer, "tag", jwe->sealed.tag, shape->tag_size, err) &&
           jose_get(layer, "ciphertext", &jwe->sealed.content, err);
}

static bool unwrap(struct jwe *jwe, const struct agreement *agreement, bool short_form)
{
    uint8_t wrapping_key[WRAPPING_KEY_SIZE];
    agreement_derive(agreement, short_form, wrapping_key);
    bool unwrapped = sealed_unwrap_key(&jwe->sealed, wrapping_key, jwe->wrapped_key);
    sodium_memzero(wrapping_key, sizeof wrapping_key);
    return unwrapped;
}

static bool agree_with_sender(const struct identity *identity, const struct jwe *jwe, struct peer_key *sender,
                              struct shared_secret *secret, struct error *err)
{
    if (!peer_key_find(identity, jwe->apu.text, FOR_KEY_AGREEMENT, sender, err))
        return false;
    if (sender->key.type != jwe->ephemeral.type)
        return fail(err, ERR_INVALID, "the sender's key is on %s, but \"epk\" and the recipient's are on %s",
                    key_type_name(sender->key.type), key_type_name(jwe->ephemeral.type));
    return key_agree(jwe->recipient->key, &sender->key, secret, err);
}

bool jwe_decrypt(const struct identity *identity, struct jwe *jwe, struct unpacked *unpacked,
                 struct error *err)
{
    AUTO(agreement_wipe) struct agreement agreement = {
        .apu = buffer_view(&jwe->apu),
        .apv = bytes_of(jwe->apv, sizeof jwe->apv),
        .tag = bytes_of(jwe->sealed.tag, cipher_shape_of(jwe->sealed.cipher)->tag_size),
    };
    if (jwe->authenticated && !agree_with_sender(identity, jwe, &unpacked->sender, &agreement.sender, err))
        return false;
    if (!key_agree(jwe->recipient->key, &jwe->ephemeral, &agreement.ephemeral, err))
        return false;
    bool unwrapped = unwrap(jwe, &agreement, false);
    if (!unwrapped && jwe->authenticated)
        unwrapped = unpacked->short_derivation = unwrap(jwe, &agreement, true);
    if (!unwrapped || !sealed_decrypt(&jwe->sealed, buffer_view(&jwe->protected)))
        return fail(err, ERR_INVALID,
                    "the message does not decrypt: it was altered, or made with other keys than it names");
    return true;
}
