#include "methods/credentials/credential_sign.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/canonical.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/jose.h"
#include "crypto/jwk.h"
#include "crypto/jws.h"
#include "crypto/proof.h"
#include "crypto/signer.h"
#include "methods/credentials/disclosures.h"

/* How long a verifier may keep a Token Status List, and so how late it may see a revocation. */
#define TOKEN_LIST_TTL_SECONDS 300

struct credential_signer {
    enum credential_format format;
    enum key_type key_type;
    char *key_id;
    struct signer *key;
    struct credential_template template;
    struct credential_draft draft;

    struct buffer header; /* of a credential's token, encoded */
    json_t *status;       /* the last credential's, of which mostly just the index changes */
    struct disclosures disclosures;

    /* The last proof but for its value. It changes only with the context. */
    json_t *proof_context;
    struct buffer proof_options;
    uint8_t proof_hash[SHA256_SIZE];

    struct buffer body;
    struct buffer signature;
};

static void write_header(const struct credential_signer *signer, const char *type, struct buffer *out)
{
    json_auto_t *header =
        json_pack("{ss ss ss}", "alg", jws_algorithm(signer->key_type), "kid", signer->key_id, "typ", type);
    jose_write_json(out, header);
}

struct credential_signer *credential_signer_new(const struct credential_issuer *issuer, struct error *err)
{
    enum key_type type = issuer->key->public.type;
    if (type != KEY_ED25519 && type != KEY_P256)
        return fail_null(err, ERR_INVALID,
                         "credentials are signed with an Ed25519 or P-256 key, and %s is %s", issuer->key_id,
                         key_type_name(type));
    struct credential_signer *signer = memory_new(1, sizeof *signer);
    signer->format = issuer->format;
    signer->key_type = type;
    signer->key_id = text_copy(issuer->key_id);
    signer->key = signer_new(issuer->key);
    credential_template_start(&signer->template, issuer->id, issuer->now);
    write_header(signer, issuer->format == CREDENTIAL_SD_JWT ? "dc+sd-jwt" : "vc+jwt", &signer->header);
    return signer;
}

void credential_signer_free(struct credential_signer **held)
{
    struct credential_signer *signer = *held;
    if (!signer)
        return;
    text_free(&signer->key_id);
    signer_free(&signer->key);
    credential_template_free(&signer->template);
    json_decref(signer->draft.document);
    buffer_free(&signer->header);
    json_decref(signer->status);
    disclosures_free(&signer->disclosures);
    json_decref(signer->proof_context);
    buffer_free(&signer->proof_options);
    buffer_free(&signer->body);
    buffer_free(&signer->signature);
    memory_release(signer);
    *held = NULL;
}

static struct bytes sign(struct credential_signer *signer, struct bytes message)
{
    buffer_truncate(&signer->signature, 0);
    signer_sign(signer->key, message, &signer->signature);
    return buffer_view(&signer->signature);
}

static void write_token(struct credential_signer *signer, struct bytes header, const json_t *claims,
                        struct buffer *out)
{
    buffer_truncate(&signer->body, 0);
    canonical_write(&signer->body, claims);
    size_t start = out->len;
    buffer_add(out, header);
    buffer_add_char(out, '.');
    base64url_encode_public(out, buffer_view(&signer->body));
    struct bytes signature = sign(signer, bytes_after(buffer_view(out), start));
    buffer_add_char(out, '.');
    base64url_encode_public(out, signature);
}

static void prepare_proof(struct credential_signer *signer, json_t *context)
{
    if (context == signer->proof_context || json_same(context, signer->proof_context))
        return;
    json_decref(signer->proof_context);
    signer->proof_context = json_incref(context);
    json_auto_t *options =
        json_pack("{sO ss ss sO ss ss}", "@context", context, "type", PROOF_TYPE, "cryptosuite",
                  proof_suite_for(signer->key_type), "created", signer->template.now_text,
                  "verificationMethod", signer->key_id, "proofPurpose", "assertionMethod");
    buffer_truncate(&signer->proof_options, 0);
    canonical_write(&signer->proof_options, options);
    hash_sha256(buffer_view(&signer->proof_options), signer->proof_hash);
}

/* The canonical text that is hashed is also the text that is given out, with the proof as one more member. */
static void write_with_proof(struct credential_signer *signer, const json_t *document, struct buffer *out)
{
    prepare_proof(signer, json_object_get(document, "@context"));
    size_t start = out->len;
    canonical_write(out, document);
    uint8_t message[2 * SHA256_SIZE];
    memcpy(message, signer->proof_hash, SHA256_SIZE);
    hash_sha256(bytes_after(buffer_view(out), start), message + SHA256_SIZE);

    buffer_truncate(out, out->len - 1);
    buffer_add_text(out, ",\"proof\":");
    buffer_add(out, bytes_of(signer->proof_options.text, signer->proof_options.len - 1));
    buffer_add_text(out, ",\"proofValue\":\"z");
    base58_encode(out, sign(signer, bytes_of(message, sizeof message)));
    buffer_add_text(out, "\"}}");
}

static void set_registered_claims(const struct credential_signer *signer, int64_t expires, json_t *claims)
{
    json_object_set_nocheck(claims, "iss", signer->template.issuer);
    json_set_integer(claims, "iat", signer->template.now);
    if (expires)
        json_set_integer(claims, "exp", expires);
}

/* A plain JWT library knows nothing of "issuer" and "validUntil", so a token says the same in its terms too.
 */
static void write_secured(struct credential_signer *signer, json_t *document, int64_t expires,
                          struct buffer *out)
{
    if (signer->format == CREDENTIAL_DI) {
        write_with_proof(signer, document, out);
        return;
    }
    set_registered_claims(signer, expires, document);
    write_token(signer, buffer_view(&signer->header), document, out);
}

static bool names_list(const json_t *status, size_t place, const char *url)
{
    const json_t *entry = json_array_get(status, place);
    return url ? text_equal(json_string_value(json_object_get(entry, "statusListCredential")), url) : !entry;
}

static void add_entry(json_t *status, const char *purpose, const char *url)
{
    if (url)
        json_array_append_new(status,
                              json_pack("{ss ss ss ss}", "type", "BitstringStatusListEntry", "statusPurpose",
                                        purpose, "statusListIndex", "", "statusListCredential", url));
}

static void set_bitstring_status(struct credential_signer *signer, const struct credential_terms *terms)
{
    if (!names_list(signer->status, 0, terms->status_url) ||
        !names_list(signer->status, 1, terms->suspension_url)) {
        json_decref(signer->status);
        signer->status = json_array();
        add_entry(signer->status, "revocation", terms->status_url);
        add_entry(signer->status, "suspension", terms->suspension_url);
    }
    char index[sizeof "-9223372036854775808"];
    snprintf(index, sizeof index, "%" PRId64, terms->status_index);
    for (size_t i = 0; i < json_array_size(signer->status); i++)
        json_string_set_nocheck(json_object_get(json_array_get(signer->status, i), "statusListIndex"), index);
    json_object_set_nocheck(signer->draft.document, "credentialStatus", signer->status);
}

static bool check_sub(const json_t *document, struct error *err)
{
    const json_t *sub = json_object_get(document, "sub");
    const json_t *subjects = json_object_get(document, "credentialSubject");
    for (size_t i = 0; sub && json_value_at(subjects, i); i++)
        if (text_equal(json_text(sub), json_member_text(json_value_at(subjects, i), "id")))
            return true;
    return !sub ||
           fail(err, ERR_INVALID, "in a JWT, \"sub\" must be the \"id\" of its subject; leave it out");
}

static bool write_w3c(struct credential_signer *signer, const struct credential_terms *terms,
                      struct buffer *out, struct error *err)
{
    static const char *const token_names[] = { "vc", "vp", "iss", "iat", "nbf", "exp", "status" };
    json_t *document = signer->draft.document;
    if (terms->holder)
        return fail(err, ERR_INVALID, "only an SD-JWT can be bound to a holder's key; use the format sd-jwt");
    for (size_t i = 0; signer->format == CREDENTIAL_JWT && i < COUNT_OF(token_names); i++)
        if (json_object_get(document, token_names[i]))
            return fail(err, ERR_INVALID, "\"%s\" has a meaning of its own in a JWT; leave it out",
                        token_names[i]);

    /* With those that are added below, these are the claims of a self-issued ID token. */
    if (signer->format == CREDENTIAL_JWT && json_object_get(document, "nonce") &&
        json_object_get(document, "sub"))
        return fail(err, ERR_INVALID,
                    "a JWT with \"sub\" and \"nonce\" would pass for a login by its issuer; put them in "
                    "\"credentialSubject\"");
    if (signer->format == CREDENTIAL_JWT && !check_sub(document, err))
        return false;
    if (terms->status_url)
        set_bitstring_status(signer, terms);
    write_secured(signer, document, signer->draft.expires, out);
    return true;
}

/* The members of a draft that an SD-JWT says in its own way, or has no use for. */
static bool is_translated(const char *name)
{
    static const char *const names[] = { "@context", "credentialSubject", "id",        "issuer",
                                         "type",     "validFrom",         "validUntil" };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_equal(name, names[i]))
            return true;
    return false;
}

/* All but the subject's "id" can be withheld, and so can whatever else a whole credential has. */
static bool hide_claims(struct disclosures *disclosures, json_t *document, struct error *err)
{
    json_t *subject = json_object_get(document, "credentialSubject");
    if (!json_is_object(subject))
        return fail(err, ERR_INVALID,
                    "an SD-JWT has one subject, so \"credentialSubject\" must be an object");
    if (json_object_get(document, "credentialStatus"))
        return fail(err, ERR_INVALID,
                    "the holder of an SD-JWT could withhold its \"credentialStatus\"; remove that, or use "
                    "another format");
    disclosures_clear(disclosures);
    const char *name;
    json_t *value;
    json_object_foreach (subject, name, value)
        if (!text_equal(name, "id") && !disclosures_add(disclosures, name, value, err))
            return false;
    json_object_foreach (document, name, value) {
        if (is_translated(name))
            continue;
        if (json_object_get(subject, name))
            return fail(
                err, ERR_INVALID,
                "both the credential and its subject have a \"%.60s\", and an SD-JWT has room for one; "
                "give either another name",
                name);
        if (!disclosures_add(disclosures, name, value, err))
            return false;
    }
    return true;
}

static json_t *most_specific_type(const json_t *document)
{
    const json_t *types = json_object_get(document, "type");
    size_t place = json_array_size(types) - 1;
    if (place > 0 && text_equal(json_string_value(json_array_get(types, place)), CREDENTIAL_BASE_TYPE))
        place--;
    return json_array_get(types, place);
}

static bool write_sd_jwt(struct credential_signer *signer, const struct credential_terms *terms,
                         struct buffer *out, struct error *err)
{
    const struct credential_draft *draft = &signer->draft;
    if (terms->holder && !key_type_signs(terms->holder->type))
        return fail(err, ERR_INVALID, "the holder's key must be one that signs, which an %s key does not",
                    key_type_name(terms->holder->type));
    if (!hide_claims(&signer->disclosures, draft->document, err))
        return false;

    json_auto_t *claims = json_object();
    set_registered_claims(signer, draft->expires, claims);
    json_object_set_nocheck(claims, "jti", json_object_get(draft->document, "id"));
    json_object_set_nocheck(claims, "vct", most_specific_type(draft->document));
    if (signer->disclosures.text.len > 0)
        json_object_set_new_nocheck(claims, "_sd", disclosures_list(&signer->disclosures));
    json_set_text(claims, "_sd_alg", "sha-256");
    json_t *subject = json_object_get(json_object_get(draft->document, "credentialSubject"), "id");
    if (subject)
        json_object_set_nocheck(claims, "sub", subject);
    if (draft->valid_from != signer->template.now)
        json_set_integer(claims, "nbf", draft->valid_from);
    if (terms->holder)
        json_object_set_new(claims, "cnf", json_pack("{so}", "jwk", public_key_to_jwk(terms->holder)));
    if (terms->status_url)
        json_object_set_new(claims, "status",
                            json_pack("{s{sI ss}}", "status_list", "idx", (json_int_t)terms->status_index,
                                      "uri", terms->status_url));
    write_token(signer, buffer_view(&signer->header), claims, out);
    buffer_add_char(out, '~');
    buffer_add(out, buffer_view(&signer->disclosures.text));
    return true;
}

bool credential_sign(struct credential_signer *signer, const json_t *claims,
                     const struct credential_terms *terms, struct buffer *out, struct credential_facts *facts,
                     struct error *err)
{
    struct credential_draft *draft = &signer->draft;
    if (!credential_draft_make(&signer->template, claims, terms, draft, err) ||
        !(signer->format == CREDENTIAL_SD_JWT ? write_sd_jwt : write_w3c)(signer, terms, out, err))
        return false;
    if (facts)
        *facts = (struct credential_facts){
            .id = json_string_value(json_object_get(draft->document, "id")),
            .type = json_string_value(most_specific_type(draft->document)),
            .valid_from = draft->valid_from,
            .expires = draft->expires,
        };
    return true;
}

static void write_token_list(struct credential_signer *signer, const char *url, unsigned bits,
                             const char *encoded, struct buffer *out)
{
    json_auto_t *claims = json_pack("{ss si s{si ss}}", "sub", url, "ttl", TOKEN_LIST_TTL_SECONDS,
                                    "status_list", "bits", (int)bits, "lst", encoded);
    set_registered_claims(signer, 0, claims);
    AUTO(buffer_free) struct buffer header = { 0 };
    write_header(signer, "statuslist+jwt", &header);
    write_token(signer, buffer_view(&header), claims, out);
}

void credential_sign_status_list(struct credential_signer *signer, const char *url, const char *purpose,
                                 const struct status_list *list, struct buffer *out)
{
    AUTO(buffer_free) struct buffer encoded = { 0 };
    status_list_encode(list, &encoded);
    if (signer->format == CREDENTIAL_SD_JWT) {
        write_token_list(signer, url, list->bits, encoded.text, out);
        return;
    }
    json_auto_t *document = json_pack(
        "{s[s] ss s[ss] sO sO s{ss+ ss ss ss}}", "@context", CREDENTIAL_CONTEXT_V2, "id", url, "type",
        CREDENTIAL_BASE_TYPE, "BitstringStatusListCredential", "issuer", signer->template.issuer, "validFrom",
        signer->template.now_text, "credentialSubject", "id", url, "#list", "type", "BitstringStatusList",
        "statusPurpose", purpose, "encodedList", encoded.text);
    write_secured(signer, document, 0, out);
}
