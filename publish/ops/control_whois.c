/* control_whois. */
#include "base/json.h"
#include "base/text.h"
#include "crypto/proof.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "ops/deliver.h"

#define CONTEXT_V1 "https://www.w3.org/2018/credentials/v1"
#define CONTEXT_V2 "https://www.w3.org/ns/credentials/v2"
#define CONTEXT_DATA_INTEGRITY "https://w3id.org/security/data-integrity/v2"

static bool is_version_1(const json_t *credential)
{
    const json_t *context = json_object_get(credential, "@context");
    return text_equal(json_text(json_is_array(context) ? json_array_get(context, 0) : context), CONTEXT_V1);
}

/* Version 2 of the data model has no bare JWTs in a presentation. */
static json_t *envelop(const char *token)
{
    const char *media_type = strchr(token, '~') ? "application/vc+sd-jwt" : "application/vc+jwt";
    return json_pack("{s:s, s:s, s:o}", "@context", CONTEXT_V2, "type", "EnvelopedVerifiableCredential", "id",
                     json_sprintf("data:%s,%s", media_type, token));
}

static json_t *form_presentation(const json_t *holder, const json_t *credentials)
{
    bool all_version_1 = true;
    json_t *held = json_array();
    for (size_t i = 0; i < json_array_size(credentials); i++) {
        json_t *credential = json_array_get(credentials, i);
        all_version_1 = all_version_1 && is_version_1(credential);
        json_array_append_new(held, json_text(credential) ? envelop(json_text(credential))
                                                          : json_incref(credential));
    }
    json_t *context = all_version_1 ? json_pack("[s, s]", CONTEXT_V1, CONTEXT_DATA_INTEGRITY)
                                    : json_pack("[s]", CONTEXT_V2);
    return json_pack("{s:o, s:[s], s:O, s:o}", "@context", context, "type", "VerifiablePresentation",
                     "holder", holder, "verifiableCredential", held);
}

static json_t *sign(const struct chronicle *chronicle, const json_t *presentation, int64_t now,
                    struct error *err)
{
    json_auto_t *methods = edit_all_keys(chronicle->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        AUTO(derived_key_free) struct derived_key key = { 0 };
        if (!lineage_find_document_key(&chronicle->source, method, &key) ||
            key.private.public.type != KEY_ED25519)
            continue;
        AUTO(text_free) char *id = edit_whole_id(chronicle->document, json_member_text(method, "id"));
        json_auto_t *purposes = edit_purposes_of(chronicle->document, id);
        const char *purpose =
            json_list_has(purposes, FOR_AUTHENTICATION) ? FOR_AUTHENTICATION : FOR_ASSERTION;
        if (json_list_has(purposes, purpose))
            return proof_make(presentation, id, purpose, now, &key.private, err);
    }
    return fail_null(err, ERR_FORBIDDEN,
                     "no signing key of %s is held here; add one with \"didpress update %s --add-key "
                     "signing\", or sign the "
                     "presentation elsewhere and publish it with --whois",
                     chronicle->path, chronicle->path);
}

json_t *control_whois(struct control_host *host, const char *path, const json_t *credentials,
                      struct error *err)
{
    AUTO(chronicle_free) struct chronicle chronicle = { 0 };
    if (!chronicle_load(&chronicle, host, path, false, err))
        return NULL;
    json_auto_t *presentation = form_presentation(chronicle.state.did, credentials);
    json_t *proof = sign(&chronicle, presentation, deliver_now(host), err);
    if (!proof)
        return NULL;
    json_object_set_new(presentation, "proof", proof);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, presentation);
    return host->publish(
        host, &(struct publication){ .upload = { .path = chronicle.path, .whois = buffer_view(&text) } },
        err);
}
