#include "methods/webvh/whois.h"

#include <inttypes.h>

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/jws.h"
#include "crypto/proof.h"
#include "methods/document.h"
#include "methods/secrets.h"
#include "methods/twin.h"

/* Each proof may hash the whole presentation under a context of its own. */
#define MAX_PROOFS 16

/* The DID that a presentation must be by and about. */
struct subject {
    const json_t *document;
    const char *did;
    const char *twin;
    int64_t json_depth;
    json_t *warnings;
};

/* The data model lets most members hold one value or an array of them. NULL past the end. */
static const json_t *value_at(const json_t *member, size_t index)
{
    if (json_is_array(member))
        return json_array_get(member, index);
    return index == 0 && !json_is_null(member) ? member : NULL;
}

static bool has_type(const json_t *object, const char *type)
{
    return json_values_have(json_object_get(object, "type"), type);
}

/* `party` is an id, or an object with one. */
static bool is_subject(const struct subject *subject, const json_t *party)
{
    const char *id = json_is_object(party) ? json_member_text(party, "id") : json_text(party);
    return text_equal(id, subject->did) || text_equal(id, subject->twin);
}

/* The token in the data: URL of an enveloped credential or presentation; empty if there is none. */
static struct bytes enveloped_token(const json_t *envelope)
{
    const char *url = json_member_text(envelope, "id");
    const char *comma = url && text_starts_with(url, "data:") ? strchr(url, ',') : NULL;
    return bytes_of_text(comma ? comma + 1 : "");
}

static bool names_subject(const struct subject *subject, const json_t *credential)
{
    const json_t *subjects = json_object_get(credential, "credentialSubject");
    for (size_t i = 0; value_at(subjects, i); i++)
        if (is_subject(subject, value_at(subjects, i)))
            return true;
    return false;
}

/* The JWT that a credential is, less the disclosures that an SD-JWT has after a '~'. */
static struct bytes token_of(const json_t *credential)
{
    struct bytes token = json_is_object(credential) ? enveloped_token(credential) : json_bytes(credential);
    return bytes_of(token.text, strcspn(token.text, "~"));
}

static bool is_token(const json_t *credential)
{
    return !json_is_object(credential) || has_type(credential, "EnvelopedVerifiableCredential");
}

void webvh_whois_warn_unsigned(const json_t *credential, size_t number, json_t *warnings)
{
    struct bytes token = token_of(credential);
    bool is_signed = is_token(credential)
                         ? token.len > 0 && token.text[token.len - 1] != '.'
                         : json_object_size(value_at(json_object_get(credential, "proof"), 0)) > 0;
    if (!is_signed)
        warning_add(warnings,
                    "credential %zu of the whois has no proof, so it is only the DID's own word; ask its "
                    "issuer for a signed one",
                    number);
}

/* The issuer's signature is for whoever relies on the credential to judge. */
static bool is_about_subject(const struct subject *subject, const json_t *credential)
{
    if (!is_token(credential))
        return names_subject(subject, credential);
    AUTO(jws_free) struct jws jws = { 0 };
    struct error ignored;
    return jws_parse(token_of(credential), subject->json_depth, &jws, &ignored) &&
           (is_subject(subject, json_object_get(jws.claims, "sub")) || names_subject(subject, jws.claims) ||
            names_subject(subject, json_object_get(jws.claims, "vc")));
}

/* `issuer` is the "iss" of the JWT that the presentation came in, or NULL. */
static bool check_presentation(const struct subject *subject, const json_t *presentation,
                               const json_t *issuer, struct error *err)
{
    if (!has_type(presentation, "VerifiablePresentation"))
        return fail(err, ERR_INVALID,
                    "the whois is not a presentation: its \"type\" must include "
                    "VerifiablePresentation%s",
                    has_type(presentation, "VerifiableCredential") ? "; wrap this credential in one" : "");

    const json_t *holder = json_object_get(presentation, "holder");
    if (!is_subject(subject, holder ? holder : issuer) || (issuer && !is_subject(subject, issuer)))
        return fail(err, ERR_INVALID, "the whois is not held by this DID; its %s must be %.200s or %.200s",
                    issuer ? "\"iss\" and any \"holder\"" : "\"holder\"", subject->did, subject->twin);

    /* What the holder says of itself is secured by the presentation's own proof. */
    const json_t *credentials = json_object_get(presentation, "verifiableCredential");
    for (size_t i = 0; value_at(credentials, i); i++) {
        const json_t *credential = value_at(credentials, i);
        const json_t *author = json_object_get(credential, "issuer");
        if (is_token(credential) || (author && !is_subject(subject, author)))
            webvh_whois_warn_unsigned(credential, i + 1, subject->warnings);
    }
    for (size_t i = 0; value_at(credentials, i); i++)
        if (is_about_subject(subject, value_at(credentials, i)))
            return true;
    return fail(err, ERR_INVALID,
                "the whois holds no credential about this DID; include one whose subject is %.200s or %.200s",
                subject->did, subject->twin);
}

static bool find_key(const struct subject *subject, const char *relationship, const char *kid,
                     struct public_key *key, struct error *err)
{
    bool of_twin = did_url_is_of(kid, subject->twin);
    if (!of_twin && !did_url_is_of(kid, subject->did) && *kid != '#')
        return fail(
            err, ERR_PROOF_INVALID,
            "the whois is signed by %.200s, which is not a key of this DID; sign it with a key of the "
            "DID document",
            kid);

    /* The twin's document is this one under another name. */
    AUTO(text_free) char *renamed =
        of_twin ? text_format("%s%s", subject->did, kid + strlen(subject->twin)) : text_copy(kid);
    return document_find_key(subject->document, relationship, renamed, key, err) ||
           (of_twin && document_find_key(subject->document, relationship, kid, key, err)) ||
           fail_within(
               err, ERR_PROOF_INVALID,
               "the whois must be signed by a key that the current DID document lists for the purpose");
}

static bool check_token(const struct subject *subject, struct bytes token, struct error *err)
{
    AUTO(jws_free) struct jws jws = { 0 };
    if (!jws_parse(token, subject->json_depth, &jws, err))
        return fail_within(err, err->code == ERR_TOO_LARGE ? ERR_TOO_LARGE : ERR_INVALID,
                           "the whois is neither a JSON presentation nor a JWT");
    const json_t *wrapped = json_object_get(jws.claims, "vp");
    if (!check_presentation(subject, wrapped ? wrapped : jws.claims, json_object_get(jws.claims, "iss"), err))
        return false;

    const char *kid = json_member_text(jws.header, "kid");
    if (!kid)
        return fail(err, ERR_PROOF_INVALID,
                    "the whois names no signing key; give the JWT a \"kid\" header with the key's id");
    struct public_key key;
    if (!find_key(subject, FOR_ASSERTION, kid, &key, err) &&
        !find_key(subject, FOR_AUTHENTICATION, kid, &key, err))
        return false;
    return jws_verify(&jws, &key, err) || fail_within(err, ERR_PROOF_INVALID, "the JWT of the whois");
}

static bool check_proof(const struct subject *subject, const json_t *presentation, const json_t *proof,
                        struct error *err)
{
    const char *purpose = json_member_text(proof, "proofPurpose");
    if (!text_equal(purpose, FOR_AUTHENTICATION) && !text_equal(purpose, FOR_ASSERTION))
        return fail(err, ERR_PROOF_INVALID,
                    "the proof of the whois must have the purpose " FOR_AUTHENTICATION " or " FOR_ASSERTION);
    const char *kid = json_member_text(proof, "verificationMethod");
    if (!kid)
        return fail(
            err, ERR_PROOF_INVALID,
            "the proof of the whois names no signing key; set \"verificationMethod\" to the key's id");
    struct public_key key;
    return find_key(subject, purpose, kid, &key, err) &&
           (proof_verify(presentation, proof, &key, err) ||
            fail_within(err, ERR_PROOF_INVALID, "the proof of the whois"));
}

static bool check_proofs(const struct subject *subject, const json_t *presentation, bool *checked,
                         struct error *err)
{
    const json_t *proofs = json_object_get(presentation, "proof");
    if (json_array_size(proofs) > MAX_PROOFS)
        return fail(err, ERR_TOO_LARGE, "the whois has more than %d proofs; one is enough", MAX_PROOFS);
    bool all = value_at(proofs, 0) != NULL;
    if (!all)
        warning_add(subject->warnings,
                    "the whois has no proof, so it went unchecked and no one can rely on it; sign it");

    for (size_t i = 0; value_at(proofs, i); i++) {
        const json_t *proof = value_at(proofs, i);
        if (!json_is_object(proof))
            return fail(err, ERR_INVALID, "each proof of the whois must be a JSON object");
        if (!text_equal(json_member_text(proof, "cryptosuite"), PROOF_CRYPTOSUITE) ||
            json_object_get(proof, "previousProof")) {
            warning_add(subject->warnings,
                        "a proof of the whois went unchecked: only JWTs and " PROOF_CRYPTOSUITE
                        " proofs outside a chain are verified here");
            all = false;
        } else if (!check_proof(subject, presentation, proof, err)) {
            return false;
        }
    }
    *checked = all;
    return true;
}

static bool check_text(const struct subject *subject, struct bytes *text, bool *checked, struct error *err)
{
    struct bytes content = bytes_trim(*text);
    if (!bytes_start_with(content, "{")) {
        *text = content;
        *checked = check_token(subject, content, err);
        return *checked;
    }

    json_auto_t *presentation = json_read_signed(content, subject->json_depth, err);
    if (!presentation)
        return fail_within(err, err->code, "the whois");
    if (has_type(presentation, "EnvelopedVerifiablePresentation")) {
        *checked = check_token(subject, enveloped_token(presentation), err);
        return *checked;
    }
    return check_presentation(subject, presentation, NULL, err) &&
           check_proofs(subject, presentation, checked, err);
}

static bool refuse_size(const struct limits *limits, struct error *err)
{
    return fail(err, ERR_TOO_LARGE, "the whois is larger than the limit of %" PRId64 " bytes",
                limits->file_bytes);
}

bool webvh_whois_check(struct bytes upload, const json_t *document, const struct limits *limits,
                       struct buffer *clean, bool *proof_checked, json_t *warnings, struct error *err)
{
    /* The limit is on the text, which UTF-32 makes four times as long. */
    *proof_checked = false;
    if ((int64_t)(upload.len / 4) > limits->file_bytes)
        return refuse_size(limits, err);
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    if (!input_decode(upload, "the whois", &storage, &text, err))
        return false;
    if ((int64_t)text.len > limits->file_bytes)
        return refuse_size(limits, err);

    const char *did = json_bytes(json_object_get(document, "id")).text;
    AUTO(text_free) char *twin = webvh_twin_id(document, did);
    const struct subject subject = { document, did, twin, limits->json_depth, warnings };
    if (!check_text(&subject, &text, proof_checked, err))
        return false;
    buffer_add(clean, text);
    return true;
}

bool webvh_whois_check_secrets(struct bytes whois, bool strict, json_t *warnings, struct error *err)
{
    struct secret_place place;
    if (!secrets_find_in_file(whois, &place))
        return true;
    if (strict)
        return fail(err, ERR_INVALID, "the whois holds %s; take it out (refused because checking is strict)",
                    place.text);
    warning_add(warnings, "the whois holds %s, " SECRET_IS_EXPOSED, place.text);
    return true;
}
