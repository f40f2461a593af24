/* Making a JWE. */
#include <sodium.h>

#include "base/encoding.h"
#include "base/json.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "envelope/agreement.h"

struct draft {
    const struct own_key *sender; /* NULL for anoncrypt */
    bool short_derivation;
    struct private_key ephemeral;
    uint8_t apv[SHA256_SIZE];
    struct sealed sealed;
};

static void draft_wipe(struct draft *draft)
{
    private_key_wipe(&draft->ephemeral);
    sealed_wipe(&draft->sealed);
}

static struct bytes draft_apu(const struct draft *draft)
{
    return bytes_of_text(draft->sender ? draft->sender->kid : "");
}

static struct bytes draft_tag(const struct draft *draft)
{
    return bytes_of(draft->sealed.tag, cipher_shape_of(draft->sealed.cipher)->tag_size);
}

static void write_header(const struct draft *draft, struct buffer *protected)
{
    json_auto_t *header = json_pack("{s:s, s:s, s:s, s:o}", "typ", MEDIA_DIDCOMM_ENCRYPTED, "alg",
                                    draft->sender ? ALG_AUTHCRYPT : ALG_ANONCRYPT, "enc",
                                    cipher_shape_of(draft->sealed.cipher)->name, "epk",
                                    public_key_to_jwk(&draft->ephemeral.public));
    if (draft->sender) {
        json_set_text(header, "skid", draft->sender->kid);
        jose_set(header, "apu", draft_apu(draft));
    }
    jose_set(header, "apv", bytes_of(draft->apv, sizeof draft->apv));
    jose_write_json(protected, header);
}

static bool add_recipient(const struct draft *draft, const struct peer_key *recipient, json_t *entries,
                          struct error *err)
{
    AUTO(agreement_wipe) struct agreement agreement = { .apu = draft_apu(draft),
                                                        .apv = bytes_of(draft->apv, sizeof draft->apv),
                                                        .tag = draft_tag(draft) };
    if (!key_agree(&draft->ephemeral, &recipient->key, &agreement.ephemeral, err) ||
        (draft->sender && !key_agree(draft->sender->key, &recipient->key, &agreement.sender, err)))
        return false;
    json_t *entry = json_pack("{s:{s:s}}", "header", "kid", recipient->kid);
    if (!entry)
        return fail(err, ERR_INVALID, "a recipient's key id is not UTF-8 text");

    uint8_t wrapping_key[WRAPPING_KEY_SIZE];
    uint8_t wrapped[KEY_WRAP_ROOM];
    agreement_derive(&agreement, draft->short_derivation, wrapping_key);
    sealed_wrap_key(&draft->sealed, wrapping_key, wrapped);
    sodium_memzero(wrapping_key, sizeof wrapping_key);
    jose_set(entry, "encrypted_key",
             bytes_of(wrapped, cipher_shape_of(draft->sealed.cipher)->key_size + KEY_WRAP_OVERHEAD));
    json_array_append_new(entries, entry);
    return true;
}

/* The ciphertext is encoded straight into the output, and never becomes a JSON value. */
static void write_envelope(const struct draft *draft, const char *protected, json_t *entries,
                           struct buffer *out)
{
    json_auto_t *rest = json_pack("{s:s, s:O}", "protected", protected, "recipients", entries);
    jose_set(rest, "iv", bytes_of(draft->sealed.iv, cipher_shape_of(draft->sealed.cipher)->iv_size));
    jose_set(rest, "tag", draft_tag(draft));
    json_write(out, rest);
    buffer_truncate(out, out->len - strlen("}"));
    buffer_add_text(out, ",\"ciphertext\":\"");
    base64url_encode(out, buffer_view(&draft->sealed.content));
    buffer_add_text(out, "\"}");
}

static bool seal(struct draft *draft, const struct peer_key *recipients, size_t count, struct bytes content,
                 struct buffer *out, struct error *err)
{
    if (count == 0 || count > MAX_RECIPIENTS)
        return fail(err, ERR_INVALID, "a message has 1 to %d recipients, not %zu", MAX_RECIPIENTS, count);
    if (content.len > MAX_CONTENT_BYTES)
        return fail(err, ERR_TOO_LARGE, "the message is too large to encrypt");
    const char *kids[MAX_RECIPIENTS];
    for (size_t i = 0; i < count; i++)
        kids[i] = recipients[i].kid;
    recipients_digest(kids, count, draft->apv);
    private_key_generate(recipients[0].key.type, &draft->ephemeral);

    /* Authcrypt derives its wrapping keys from the tag, so the content is encrypted first. */
    AUTO(buffer_free) struct buffer protected = { 0 };
    write_header(draft, &protected);
    sealed_encrypt(&draft->sealed, content, buffer_view(&protected));
    json_auto_t *entries = json_array();
    for (size_t i = 0; i < count; i++)
        if (!add_recipient(draft, &recipients[i], entries, err))
            return false;
    write_envelope(draft, protected.text, entries, out);
    return true;
}

bool envelope_authcrypt(const struct own_key *sender, const struct peer_key *recipients, size_t count,
                        bool short_derivation, struct bytes content, struct buffer *out, struct error *err)
{
    AUTO(draft_wipe) struct draft draft = { .sender = sender,
                                            .short_derivation = short_derivation,
                                            .sealed.cipher = CIPHER_A256CBC_HS512 };
    return seal(&draft, recipients, count, content, out, err);
}

bool envelope_anoncrypt(enum content_cipher cipher, const struct peer_key *recipients, size_t count,
                        struct bytes content, struct buffer *out, struct error *err)
{
    AUTO(draft_wipe) struct draft draft = { .sealed.cipher = cipher };
    return seal(&draft, recipients, count, content, out, err);
}
