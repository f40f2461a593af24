#include "ops/credentials/issuer.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/site/domains.h"
#include "ops/site/vault.h"
#include "store/dids/signed_for.h"

static bool find_derivation(struct issuer *issuer, struct error *err)
{
    json_auto_t *first = record_entry(issuer->site, issuer->record, 1, err);
    AUTO(location_free) struct location birthplace = { 0 };
    struct instant created;
    if (!first || !location_of_did(json_member_text(json_object_get(first, "state"), "id"), &birthplace, err))
        return false;
    if (!instant_parse(json_bytes(json_object_get(first, "versionTime")), &created, NULL))
        return fail(err, ERR_LOG_INVALID, "the stored log has no time of creation");
    issuer->source = (struct key_source){ &issuer->keyring, derivation_of(&birthplace, created.seconds) };
    return true;
}

bool issuer_open(struct issuer *issuer, struct site *site, const struct did_record *record, struct error *err)
{
    issuer->site = site;
    issuer->record = record;
    if (!current_place_find(site, record, &issuer->where, err))
        return false;
    issuer->document = record_document(site, &issuer->where.newest, err);
    if (!issuer->document)
        return false;
    issuer->own_document = issuer->where.newest.id == record->id ? json_incref(issuer->document)
                                                                 : record_document(site, record, err);
    return issuer->own_document && find_derivation(issuer, err) && vault_keyring(site, &issuer->keyring, err);
}

void issuer_close(struct issuer *issuer)
{
    current_place_free(&issuer->where);
    json_decref(issuer->document);
    json_decref(issuer->own_document);
    keyring_wipe(&issuer->keyring);
    *issuer = (struct issuer){ 0 };
}

/* Owning a path is not enough: anyone can upload a copy of a log whose keys the site holds for another. */
bool issuer_require_rights(struct site *site, const struct caller *caller, const struct did_record *record,
                           struct error *err)
{
    bool is_theirs = false;
    if (!caller_require_host(caller, err) || !record_require_charge(site, caller, record, err))
        return false;
    if (caller_is_admin(caller))
        return true;
    if (!domain_is_reached(caller, place_origin(site, record->path)))
        return fail(err, ERR_FORBIDDEN, "that DID is on a domain that you may not use");
    return signed_for_has(site->store, record->scid, caller->did, &is_theirs, err) &&
           (is_theirs ||
            fail(err, ERR_FORBIDDEN,
                 "the site did not make %s for you, so it will not sign for it; have it make a DID with POST "
                 "/api/signing/create, or \"didpress create --site-keys\"",
                 path_local(record->path)));
}

void issuer_key_free(struct issuer_key *key)
{
    derived_key_free(&key->derived);
    text_free(&key->fragment);
}

static bool derive(const struct issuer *issuer, const json_t *method, struct issuer_key *key)
{
    const char *mark = strrchr(json_bytes(json_object_get(method, "id")).text, '#');
    if (!mark || !derivation_find_document_key(&issuer->source, method, &key->derived))
        return false;
    text_free(&key->fragment);
    key->fragment = text_copy(mark + 1);
    return key->derived.private.public.type == KEY_ED25519 || key->derived.private.public.type == KEY_P256;
}

static bool asserts(const json_t *document, const char *id)
{
    AUTO(text_free) char *whole = edit_whole_id(document, id);
    json_auto_t *purposes = edit_purposes_of(document, whole);
    return json_list_has(purposes, FOR_ASSERTION);
}

static bool is_known_at_place(const struct issuer *issuer, const struct issuer_key *key)
{
    const json_t *method = edit_find_public_key(issuer->own_document, &key->derived.private.public);
    return method && asserts(issuer->own_document, key->fragment);
}

/* An entry that waits for witnesses was written without knowing of what is issued meanwhile. */
static bool stays(const struct issuer *issuer, const struct issuer_key *key)
{
    const struct did_record *record = issuer->record;
    struct error ignored;
    if (record->entry_count == record->served_count)
        return true;
    json_auto_t *entry = record_entry(issuer->site, record, record->entry_count, &ignored);
    const json_t *document = json_object_get(entry, "state");
    const json_t *method = document ? edit_find_public_key(document, &key->derived.private.public) : NULL;
    return method && asserts(document, key->fragment) && !expiry_is_retired(document, method);
}

static bool require_stays(const struct issuer *issuer, const struct issuer_key *key, struct error *err)
{
    return stays(issuer, key) ||
           fail(err, ERR_CONFLICT,
                "an entry that waits for witnesses takes away #%s; issue once it is approved", key->fragment);
}

enum demand {
    IN_USE = 1,
    KNOWN_AT_PLACE = 2,
    STAYING = 4,
};

static bool search(const struct issuer *issuer, unsigned demands, struct issuer_key *key)
{
    json_auto_t *methods = edit_all_keys(issuer->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        if (asserts(issuer->document, json_bytes(json_object_get(method, "id")).text) &&
            !expiry_has_ended(method, clock_now()) &&
            !(demands & IN_USE && expiry_is_retired(issuer->document, method)) &&
            derive(issuer, method, key) && (!(demands & KNOWN_AT_PLACE) || is_known_at_place(issuer, key)) &&
            (!(demands & STAYING) || stays(issuer, key)))
            return true;
    }
    return false;
}

bool issuer_find_key(const struct issuer *issuer, const char *id, struct issuer_key *key, struct error *err)
{
    const char *path = path_local(issuer->record->path);
    if (!id && search(issuer, IN_USE | STAYING, key))
        return true;
    if (!id)
        return search(issuer, IN_USE, key) ? require_stays(issuer, key, err)
                                           : fail(err, ERR_FORBIDDEN,
                                                  "the site holds no key that %s lists for assertions; if "
                                                  "the site made that DID, add one "
                                                  "with \"didpress update %s --add-key signing\"",
                                                  path, path);
    AUTO(text_free) char *whole = edit_typed_id(issuer->document, id);
    const json_t *method = edit_find_key(issuer->document, whole);
    if (!method)
        return fail(err, ERR_NOT_FOUND, "%s has no key %.200s; \"didpress info %s\" shows its keys", path, id,
                    path);
    if (expiry_has_ended(method, clock_now()))
        return fail(err, ERR_INVALID, "%.200s has expired or was revoked; choose another key", id);
    if (!asserts(issuer->document, whole) || expiry_is_retired(issuer->document, method))
        return fail(err, ERR_INVALID, "%.200s is retired or is not listed for assertions; choose another key",
                    id);
    return derive(issuer, method, key)
               ? require_stays(issuer, key, err)
               : fail(err, ERR_FORBIDDEN,
                      "%.200s is not an Ed25519 or P-256 key that the site holds; choose another", id);
}

bool issuer_find_list_key(const struct issuer *issuer, struct issuer_key *key)
{
    return search(issuer, IN_USE | KNOWN_AT_PLACE, key) || search(issuer, KNOWN_AT_PLACE, key) ||
           search(issuer, IN_USE, key);
}

bool issuer_find_former_key(const struct issuer *issuer, const char *fragment, const char *public_key,
                            struct issuer_key *key)
{
    json_auto_t *method = json_pack("{s:o, s:s, s:s}", "id", json_sprintf("#%s", fragment), "type",
                                    "Multikey", "publicKeyMultibase", public_key);
    return derive(issuer, method, key);
}
