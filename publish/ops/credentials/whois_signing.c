#include "ops/credentials/whois_signing.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/jws.h"
#include "crypto/proof.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "methods/key_form.h"
#include "methods/secrets.h"
#include "methods/webvh/whois.h"
#include "ops/credentials/issuer.h"
#include "ops/records/record.h"
#include "store/dids/files.h"

#define CONTEXT_V2 "https://www.w3.org/ns/credentials/v2"
#define CONTEXT_UNDEFINED_TERMS "https://www.w3.org/ns/credentials/undefined-terms/v2"
#define WHOIS_OWN_WORD "SelfDescriptionCredential"

void whois_signer_free(struct whois_signer *signer)
{
    derived_key_free(&signer->key);
    text_free(&signer->id);
}

static bool search_signer(const struct key_source *source, const json_t *document, bool must_assert,
                          struct whois_signer *signer)
{
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        if (expiry_is_retired(document, method) || expiry_has_ended(method, clock_now()) ||
            !derivation_find_document_key(source, method, &signer->key) ||
            signer->key.private.public.type != KEY_ED25519)
            continue;
        text_free(&signer->id);
        signer->id = edit_whole_id(document, json_member_text(method, "id"));
        json_auto_t *purposes = edit_purposes_of(document, signer->id);
        signer->purpose = json_list_has(purposes, FOR_AUTHENTICATION) ? FOR_AUTHENTICATION : FOR_ASSERTION;
        if (json_list_has(purposes, must_assert ? FOR_ASSERTION : signer->purpose))
            return true;
    }
    return false;
}

bool whois_signer_find(const struct key_source *source, const json_t *document, struct whois_signer *signer)
{
    return search_signer(source, document, false, signer);
}

/* A credential, unlike a presentation, takes a key that is listed for assertions. */
static bool sign_own_word(json_t *credential, const struct key_source *source, const json_t *document,
                          int64_t now)
{
    struct error ignored;
    AUTO(whois_signer_free) struct whois_signer signer = { 0 };
    json_object_del(credential, "proof");
    json_object_set(credential, "issuer", json_object_get(document, "id"));
    json_object_set(json_object_get(credential, "credentialSubject"), "id", json_object_get(document, "id"));
    return search_signer(source, document, true, &signer) &&
           json_object_set_new(
               credential, "proof",
               proof_make(credential, signer.id, FOR_ASSERTION, now, &signer.key.private, &ignored)) == 0;
}

json_t *whois_own_word(const json_t *claims, const struct key_source *source, const json_t *document,
                       int64_t now)
{
    char time[TIME_TEXT_SIZE];
    json_t *subject = json_pack("{s:n}", "id");
    json_object_update(subject, (json_t *)claims);
    json_auto_t *credential =
        json_pack("{s:[s, s], s:[s, s], s:n, s:s, s:o}", "@context", CONTEXT_V2, CONTEXT_UNDEFINED_TERMS,
                  "type", "VerifiableCredential", WHOIS_OWN_WORD, "issuer", "validFrom",
                  time_format(now, time), "credentialSubject", subject);
    return sign_own_word(credential, source, document, now) ? json_incref(credential) : NULL;
}

/* Whether it is one that whois_own_word made, and that a key of this document is proven to have signed. */
static bool is_own_word(const json_t *credential, const json_t *document)
{
    struct error ignored;
    struct public_key key;
    const json_t *did = json_object_get(document, "id");
    const json_t *proof = json_object_get(credential, "proof");
    const char *kid = json_member_text(proof, "verificationMethod");
    return kid && json_list_has(json_object_get(credential, "type"), WHOIS_OWN_WORD) &&
           !json_object_get(credential, "credentialStatus") &&
           json_same(json_object_get(credential, "issuer"), did) &&
           json_same(json_object_get(json_object_get(credential, "credentialSubject"), "id"), did) &&
           document_find_key(document, FOR_ASSERTION, kid, &key, &ignored) &&
           proof_verify(credential, proof, &key, &ignored);
}

static bool is_leaving(const json_t *proof, const struct whois_step *step)
{
    const char *kid = json_bytes(json_object_get(proof, "verificationMethod")).text;
    AUTO(text_free) char *id = edit_typed_id(step->before, kid);
    const json_t *method = edit_find_key(step->after, id);
    json_auto_t *purposes = edit_purposes_of(step->after, id);
    return !key_form_same(edit_find_key(step->before, id), method) ||
           !json_list_has(purposes, json_bytes(json_object_get(proof, "proofPurpose")).text) ||
           expiry_is_retired(step->after, method) || expiry_has_ended(method, step->time);
}

bool whois_renew_own_words(json_t *credentials, const struct whois_step *step)
{
    bool found = false;
    bool moves = !json_same(json_object_get(step->after, "id"), json_object_get(step->before, "id"));
    for (size_t i = 0; i < json_array_size(credentials); i++) {
        json_t *credential = json_array_get(credentials, i);
        if (!is_own_word(credential, step->before) ||
            !(moves || is_leaving(json_object_get(credential, "proof"), step)))
            continue;
        found = true;
        if (!sign_own_word(credential, step->source, step->after, step->time))
            warning_add(step->warnings, "no key for assertions is held here, so what the whois says of the "
                                        "DID has no proof of its own");
    }
    return found;
}

bool whois_write_signed(json_t *presentation, const struct whois_signer *signer, int64_t now,
                        struct buffer *text, struct error *err)
{
    json_object_del(presentation, "proof");
    json_t *proof = proof_make(presentation, signer->id, signer->purpose, now, &signer->key.private, err);
    if (!proof)
        return false;
    json_object_set_new(presentation, "proof", proof);
    json_write_indented(text, presentation);
    return true;
}

bool whois_step_matters(const struct whois_step *step)
{
    static const char *const purposes[] = { FOR_AUTHENTICATION, FOR_ASSERTION };
    json_auto_t *methods = edit_all_keys(step->before);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        const char *id = json_bytes(json_object_get(method, "id")).text;
        json_auto_t *before = edit_purposes_of(step->before, id);
        json_auto_t *after = edit_purposes_of(step->after, id);
        const json_t *now = edit_find_key(step->after, id);
        bool kept = key_form_same(now, method) &&
                    expiry_has_ended(now, step->time) == expiry_has_ended(method, step->time) &&
                    expiry_is_retired(step->after, now) == expiry_is_retired(step->before, method);
        for (size_t j = 0; j < COUNT_OF(purposes); j++)
            if (json_list_has(before, purposes[j]) && !(kept && json_list_has(after, purposes[j])))
                return true;
    }
    return false;
}

bool whois_is_proven(struct bytes whois, const json_t *document)
{
    struct limits limits = record_stored_options().limits;
    struct error ignored;
    AUTO(buffer_free) struct buffer clean = { 0 };
    bool checked = false;
    return webvh_whois_check(whois, document, &limits, &clean, &checked, NULL, &ignored) && checked;
}

/* For a proof of a kind that we cannot verify, which no later check would find to be stale. */
static bool names_lost_key(const json_t *presentation, const struct whois_step *step)
{
    json_t *proofs = json_object_get(presentation, "proof");
    json_auto_t *list = json_is_array(proofs) ? json_incref(proofs) : json_pack("[O*]", proofs);
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *kid = json_bytes(json_object_get(json_array_get(list, i), "verificationMethod")).text;
        AUTO(text_free) char *id = edit_typed_id(step->before, kid);
        const json_t *method = edit_find_key(step->before, id);
        if (method && !key_form_same(edit_find_key(step->after, id), method))
            return true;
    }
    return false;
}

/* A JWT stays a JWT. One in an envelope has no proof of its own to replace, and is left to its writer. */
static bool sign_again(struct bytes whois, json_t *presentation, const struct whois_signer *signer,
                       int64_t now, struct buffer *text)
{
    struct error ignored;
    struct secret_place place;
    if (secrets_find_in_file(whois, &place))
        return false;
    if (presentation)
        return json_object_get(presentation, "proof") &&
               whois_write_signed(presentation, signer, now, text, &ignored);
    AUTO(jws_free) struct jws jws = { 0 };
    if (!jws_parse(bytes_trim(whois), MAX_JSON_DEPTH, &jws, &ignored))
        return false;
    json_auto_t *header =
        json_pack("{s:s, s:O*, s:O*}", "kid", signer->id, "typ", json_object_get(jws.header, "typ"), "cty",
                  json_object_get(jws.header, "cty"));
    return jws_sign(&signer->key.private, header, jws.claims, text, &ignored);
}

void whois_renewal_free(struct whois_renewal *renewal)
{
    whois_signer_free(&renewal->signer);
    buffer_free(&renewal->whois);
}

void whois_renew(struct bytes whois, const struct whois_step *step, struct whois_renewal *renewal)
{
    struct error why;
    json_auto_t *presentation = json_read_signed(whois, MAX_JSON_DEPTH, &why);
    bool was_valid = whois_is_proven(whois, step->before);
    const json_t *proof = json_object_get(presentation, "proof");
    if (was_valid)
        renewal->needed =
            whois_renew_own_words(json_object_get(presentation, "verifiableCredential"), step) ||
            !whois_is_proven(whois, step->after) || (json_is_object(proof) && is_leaving(proof, step));
    else
        renewal->needed = names_lost_key(presentation, step);
    renewal->has_signer = renewal->needed && whois_signer_find(step->source, step->after, &renewal->signer);
    if (was_valid && renewal->has_signer &&
        !sign_again(whois, presentation, &renewal->signer, step->time, &renewal->whois))
        buffer_free(&renewal->whois);
}

bool whois_renew_stored(struct change *change, const struct did_record *record, const json_t *document,
                        struct buffer *renewed, struct error *err)
{
    AUTO(buffer_free) struct buffer whois = { 0 };
    if (!stored_files_read(change->site->store, record->id, WHOIS_NAME, &whois, err))
        return err->code == ERR_NOT_FOUND;
    json_auto_t *before = record_document(change->site, record, err);
    AUTO(issuer_close) struct issuer issuer = { 0 };
    struct whois_step step = { &issuer.source, before, document, .time = change->now };
    if (!before || !json_same(json_object_get(before, "id"), json_object_get(document, "id")) ||
        !whois_step_matters(&step))
        return before != NULL;

    /* The whois never stands in the entry's way, and `check` tells of one that was left stale. */
    struct error ignored;
    AUTO(whois_renewal_free) struct whois_renewal renewal = { 0 };
    if (issuer_open(&issuer, change->site, record, &ignored))
        whois_renew(buffer_view(&whois), &step, &renewal);
    buffer_add(renewed, buffer_view(&renewal.whois));
    return true;
}
