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

/* What Affinidi's clients look for. They go by the type, and take each endpoint only in this form. */
static json_t *describe_hosting_services(const char *url)
{
    return json_pack("[{s:s, s:s, s:{s:s}}, {s:s, s:s, s:s+}]", "id", "#webvh-hosting", "type",
                     "WebVHHosting", "serviceEndpoint", "uri", url, "id", "#trust-tasks", "type",
                     "TrustTaskHTTPS", "serviceEndpoint", url, "/api");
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
    json_auto_t *hosting = describe_hosting_services(site_url(site));
    json_array_extend(json_object_get(edit, "add_services"), hosting);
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

static bool has_service_id(const json_t *document, const char *fragment)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++) {
        const char *id = json_member_text(json_array_get(services, i), "id");
        if (id && text_ends_with(id, fragment))
            return true;
    }
    return false;
}

/*
 * Adds the `#vta-rest` service, by a new entry, when the document has none: a client that is given a
 * credential finds the site by it. Call it outside any change.
 */
static bool identity_advertise_custody(struct site *site, struct error *err)
{
    json_auto_t *document = known_documents_resolve(site, site->did, err);
    if (!document || has_service_id(document, CUSTODY_SERVICE))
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

static bool has_service_type(const json_t *document, const char *type)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++)
        if (json_values_have(json_object_get(json_array_get(services, i), "type"), type))
            return true;
    return false;
}

json_t *identity_missing_services(const struct site *site, const json_t *document)
{
    json_auto_t *wanted = describe_hosting_services(site_url(site));
    json_t *missing = json_array();
    size_t index;
    json_t *service;
    json_array_foreach (wanted, index, service) {
        if (has_service_type(document, json_member_text(service, "type")))
            continue;

        /* A service of the operator's that has the id would be replaced. */
        AUTO(text_free) char *id = text_copy(json_member_text(service, "id"));
        for (int number = 2; has_service_id(document, json_member_text(service, "id")); number++)
            json_object_set_new(service, "id", json_sprintf("%s-%d", id, number));
        json_array_append(missing, service);
    }
    return missing;
}

json_t *identity_advertise(struct site *site, const struct caller *caller, struct error *err)
{
    if (caller->kind != CALLER_LOCAL)
        return fail_null(err, ERR_FORBIDDEN, "the site's services are listed on its own machine");
    AUTO(site_control_close) struct site_control control = { 0 };
    json_auto_t *current = site_control_open_own_did(&control, site, caller, err);
    if (!current)
        return NULL;
    json_auto_t *missing = identity_missing_services(site, json_object_get(current, "document"));
    json_auto_t *added = json_array();
    for (size_t i = 0; i < json_array_size(missing); i++)
        json_array_append(added, json_object_get(json_array_get(missing, i), "type"));
    json_auto_t *edit = json_pack("{s:O}", "add_services", missing);
    json_auto_t *entry =
        control_update(&control.host, &(struct control_request){ .path = SITE_DID_PATH, .edit = edit }, err);
    if (!entry)
        return NULL;
    json_t *warnings = json_object_get(entry, "warnings");
    if (text_equal(json_member_text(entry, "status"), "pending-witness"))
        warning_add(warnings, "this takes effect once the witnesses of the site's DID approve it");
    return json_pack("{s:s, s:O, s:O, s:O, s:O}", "site_did", site->did, "added", added, "version_id",
                     json_object_get(entry, "version_id"), "changed", json_object_get(entry, "changed"),
                     "warnings", warnings);
}

void identity_repoint_hosting(json_t *document, const char *old_url, const char *new_url)
{
    json_auto_t *before = describe_hosting_services(old_url);
    json_auto_t *after = describe_hosting_services(new_url);
    size_t index;
    json_t *service;
    json_array_foreach (json_object_get(document, "service"), index, service)
        for (size_t i = 0; i < json_array_size(before); i++) {
            const json_t *old = json_array_get(before, i);
            if (json_values_have(json_object_get(service, "type"), json_member_text(old, "type")) &&
                json_same(json_object_get(service, "serviceEndpoint"),
                          json_object_get(old, "serviceEndpoint")))
                json_object_set(service, "serviceEndpoint",
                                json_object_get(json_array_get(after, i), "serviceEndpoint"));
        }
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
