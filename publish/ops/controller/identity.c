#include "ops/controller/identity.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "ops/access/known_documents.h"
#include "ops/controller/compose.h"
#include "ops/controller/control_site.h"
#include "ops/hosting/ownership.h"
#include "ops/hosting/verify_upload.h"
#include "ops/records/place.h"
#include "ops/site/refusal.h"
#include "ops/site/vault.h"

#define CUSTODY_SERVICE "#vta-rest"

static bool add_own_key(struct draft *draft, const char *fragment, const struct private_key *key,
                        const char *const *relationships)
{
    AUTO(derived_key_free) struct derived_key found = { 0 };
    document_add_key(draft->document, fragment, &key->public, relationships);
    return derivation_find_document_key(&draft->source, edit_find_key(draft->document, fragment), &found) &&
           json_array_append_new(draft->keys, derived_key_describe(&found)) == 0;
}

/* Key-custody clients look for this fragment, and take the endpoint only as a string. */
static json_t *describe_custody_service(const struct site *site)
{
    return json_pack("{s:s, s:s, s:s+}", "id", CUSTODY_SERVICE, "type", "VTARest", "serviceEndpoint",
                     site_url(site), "/api/vta");
}

static bool form_first_entry(struct site *site, const struct keyring *keyring, struct draft *draft,
                             struct error *err)
{
    static const char *const signing[] = { FOR_AUTHENTICATION, FOR_ASSERTION, NULL };
    static const char *const agreeing[] = { FOR_KEY_AGREEMENT, NULL };
    const struct site_keys *keys = vault_site_keys(site, err);
    if (!keys)
        return false;
    AUTO(location_free) struct location place = { 0 };
    place_of_path(site, SITE_DID_PATH, &place);
    compose_first(draft, keyring, &place, clock_now());
    if (!add_own_key(draft, "key-0", &keys->signing, signing) ||
        !add_own_key(draft, "key-1", &keys->agreement, agreeing))
        return fail(err, ERR_INTERNAL, "the site's own keys do not derive from its first seed");
    json_auto_t *edit = json_pack("{s:[{s:s, s:s, s:[{s:s+, s:[s]}]}]}", "add_services", "id", "#didcomm",
                                  "type", "DIDCommMessaging", "serviceEndpoint", "uri", site_url(site),
                                  "/api/didcomm", "accept", "didcomm/v2");
    json_array_append_new(json_object_get(edit, "add_services"), describe_custody_service(site));
    return compose_document(draft, edit, err) && compose_parameters(draft, edit, err) &&
           compose_sign(draft, (struct key_plan){ .pre_rotation = true }, err);
}

/* Not through the controller, which may take no reserved path and needs the site to have a DID already. */
bool identity_create(struct site *site, json_t *warnings, struct error *err)
{
    AUTO(keyring_wipe) struct keyring keyring = { 0 };
    AUTO(draft_free) struct draft draft = { 0 };
    AUTO(verified_upload_free) struct verified_upload verified = { .record.path = SITE_DID_PATH };
    if (!vault_keyring(site, &keyring, err) || !form_first_entry(site, &keyring, &draft, err) ||
        !verify_upload(&verified, site, &(struct upload){ .log = buffer_view(&draft.log) }, err))
        return false;

    const char *did = json_text(verified.head.did);
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(site, &caller);
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, site, &caller, err) ||
        !site_control_store_keys(&change, did, draft.keys, err) ||
        !ownership_take(&change, SITE_DID_PATH, did, &verified.record, err))
        return false;
    json_auto_t *result = verified_upload_store(&verified, &change, err);
    json_array_extend(warnings, verified.options.warnings);
    return result && change_commit(&change, NULL, err);
}

static bool has_custody_service(const json_t *document)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++) {
        const char *id = json_member_text(json_array_get(services, i), "id");
        if (id && text_ends_with(id, CUSTODY_SERVICE))
            return true;
    }
    return false;
}

bool identity_advertise_custody(struct site *site, struct error *err)
{
    json_auto_t *document = known_documents_resolve(site, site->did, err);
    if (!document || has_custody_service(document))
        return document != NULL;

    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(site, &caller);
    AUTO(site_control_close) struct site_control control = { 0 };
    if (!site_control_open(&control, site, &caller, err))
        return false;
    json_auto_t *edit = json_pack("{s:[o]}", "add_services", describe_custody_service(site));
    struct control_request request = { .path = SITE_DID_PATH, .edit = edit };
    json_auto_t *result = control_update(&control.host, &request, err);
    return result != NULL;
}

json_t *custody_generate_credential(struct site *site, const struct caller *caller, const json_t *body,
                                    struct error *err)
{
    json_t *result = custody_make_credential(site, caller, body, err);

    /* The credential's key is nowhere else, so it is handed over whatever comes of this. */
    struct error why = { 0 };
    if (result && !identity_advertise_custody(site, &why))
        json_object_set_new(
            result, "warnings",
            json_pack(
                "[s+]",
                "the site's DID document could not be given its #vta-rest service, so clients need --url: ",
                refusal_public_message(&why)));
    return result;
}
