#include "ops/change/known_share.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/hash.h"
#include "crypto/jwk.h"
#include "crypto/jws.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "methods/key_form.h"
#include "methods/twin.h"
#include "ops/records/place.h"
#include "ops/records/place_report.h"
#include "ops/records/record.h"
#include "ops/site/derivation.h"
#include "ops/site/vault.h"

#define DAY ((int64_t)86400)

/* Renewing early leaves nine months for a site whose periodic work has stopped. */
#define LINKAGE_LIFETIME (365 * DAY)
#define LINKAGE_RENEWAL (90 * DAY)
#define LINKAGE_RETRY 3600

struct job {
    struct site *site;
    const struct did_record *record;
    const struct place_twin *twin;
    int64_t now;
    json_t *row;
};

static void set_share(const struct job *job, const json_t *share, const char *obstacle)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (share)
        json_write(&text, share);
    json_set_text(job->row, "share", share ? text.text : NULL);
    json_set_text(job->row, "obstacle", obstacle);
    json_object_del(job->row, "basis");
    json_object_del(job->row, "expires_at");
    json_object_del(job->row, "renew_at");
}

static const char *why_silent(const struct job *job)
{
    const struct current_place *where = &job->twin->where;
    if (job->record->disabled || (job->twin->moved && where->home.disabled))
        return "the DID is disabled";
    if (where->newest.deactivated)
        return "the DID is deactivated";
    bool is_followed = job->twin->status == TWIN_SERVED || where->home.id == where->newest.id;
    return job->twin->moved && !is_followed ? "the DID has left, and its newest keys are not known here"
                                            : NULL;
}

/* The DID's own keys for assertions, retired ones included. A JWK cannot say that its key has ended. */
static json_t *assertion_keys(const struct job *job)
{
    const json_t *document = job->twin->document;
    json_t *keys = json_array();
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        json_t *method = json_array_get(methods, i);
        const char *id = json_bytes(json_object_get(method, "id")).text;
        json_auto_t *purposes = edit_purposes_of(document, id);
        if (strchr(id, '#') && json_list_has(purposes, FOR_ASSERTION) && !expiry_has_ended(method, job->now))
            json_array_append(keys, method);
    }
    return keys;
}

static json_t *jwk_of(const json_t *method)
{
    static const char *const members[] = { "kty", "crv", "x", "y", "n", "e", "alg", "x5c" };
    struct error ignored;
    struct public_key key;
    if (key_form_read(method, &key, &ignored)) {
        json_t *jwk = key_type_signs(key.type) ? public_key_to_jwk(&key) : NULL;
        if (jwk && jws_algorithm(key.type))
            json_set_text(jwk, "alg", jws_algorithm(key.type));
        return jwk;
    }

    /* A kind that we cannot compute with is passed on, but only its members that are known to be public. */
    const json_t *given = json_object_get(method, "publicKeyJwk");
    json_t *jwk = json_object_get(given, "x") || json_object_get(given, "n") ? json_object() : NULL;
    for (size_t i = 0; jwk && i < COUNT_OF(members); i++)
        if (json_object_get(given, members[i]))
            json_object_set(jwk, members[i], json_object_get(given, members[i]));
    return jwk;
}

/* Each key under every `kid` that a credential issued at this place may carry. */
static json_t *list_jwks(const struct job *job)
{
    AUTO(location_free) struct location place = { 0 };
    place_of_path(job->site, job->record->path, &place);
    AUTO(text_free) char *suffix = location_did_suffix(&place);
    AUTO(text_free) char *did = job->twin->moved ? text_format("did:webvh:%s:%s", job->record->scid, suffix)
                                                 : text_copy(job->twin->where.newest.did);
    const char *names[] = { did, job->twin->status == TWIN_SERVED ? job->twin->name : NULL, NULL };
    json_auto_t *methods = assertion_keys(job);
    json_t *jwks = json_array();
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        json_auto_t *jwk = jwk_of(method);
        for (const char *const *name = names; jwk && *name; name++) {
            json_t *named = json_pack("{s:s+, s:s}", "kid", *name,
                                      strchr(json_member_text(method, "id"), '#'), "use", "sig");
            json_object_update(named, jwk);
            json_array_append_new(jwks, named);
        }
    }
    return jwks;
}

static bool is_origin(const json_t *value, const char *origin)
{
    const char *url = json_text(value);
    return text_starts_with(url, origin) && (!url[strlen(origin)] || text_equal(url + strlen(origin), "/"));
}

const json_t *known_share_link(const json_t *document, const char *origin)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_array_size(services); i++) {
        const json_t *service = json_array_get(services, i);
        const json_t *endpoint = json_object_get(service, "serviceEndpoint");
        const json_t *origins = json_is_object(endpoint) ? json_object_get(endpoint, "origins") : endpoint;
        for (size_t j = 0; j < json_count_values(origins); j++)
            if (json_values_have(json_object_get(service, "type"), "LinkedDomains") &&
                is_origin(json_value_at(origins, j), origin))
                return service;
    }
    return NULL;
}

static bool find_derivation(const struct job *job, struct derivation *derivation, struct error *err)
{
    json_auto_t *first = record_entry(job->site, job->record, 1, err);
    AUTO(location_free) struct location birthplace = { 0 };
    struct instant created;
    if (!first || !location_of_did(json_member_text(json_object_get(first, "state"), "id"), &birthplace, err))
        return false;
    if (!instant_parse(json_bytes(json_object_get(first, "versionTime")), &created, NULL))
        return fail(err, ERR_INTERNAL, "the stored log of %s has no time of creation", job->record->path);
    *derivation = derivation_of(&birthplace, created.seconds);
    return true;
}

/* Section 5.1.2 of Well Known DID Configuration allows no other member, in the header or beside these. */
static bool add_linkage(const struct job *job, const char *did, const char *fragment,
                        const struct private_key *key, json_t *tokens, struct error *err)
{
    char from[TIME_TEXT_SIZE];
    char until[TIME_TEXT_SIZE];
    json_int_t end = job->now + LINKAGE_LIFETIME;
    json_auto_t *header = json_pack("{s:s+}", "kid", did, fragment);
    json_auto_t *claims = json_pack(
        "{s:I, s:s, s:I, s:s, s:{s:[s, s], s:s, s:s, s:s, s:[s, s], s:{s:s, s:s}}}", "exp", end, "iss", did,
        "nbf", (json_int_t)job->now, "sub", did, "vc", "@context", "https://www.w3.org/2018/credentials/v1",
        DID_CONFIGURATION_CONTEXT, "issuer", did, "issuanceDate", time_format(job->now, from),
        "expirationDate", time_format(end, until), "type", "VerifiableCredential", "DomainLinkageCredential",
        "credentialSubject", "id", did, "origin", place_origin(job->site, job->record->path)->url);
    AUTO(buffer_free) struct buffer token = { 0 };
    if (!jws_sign(key, header, claims, &token, err))
        return false;
    json_array_append_new(tokens, json_string(token.text));
    return true;
}

/* Leaves `tokens` empty when no key that may sign is held. */
static bool sign_linkage(const struct job *job, const json_t *names, const json_t *methods, json_t *tokens,
                         struct error *err)
{
    AUTO(keyring_wipe) struct keyring keyring = { 0 };
    struct key_source source = { .keyring = &keyring };
    if (!find_derivation(job, &source.derivation, err) || !vault_keyring(job->site, &keyring, err))
        return false;
    for (size_t i = 0; i < json_array_size(methods) && json_array_size(tokens) == 0; i++) {
        const json_t *method = json_array_get(methods, i);
        AUTO(derived_key_free) struct derived_key key = { 0 };
        if (expiry_is_retired(job->twin->document, method) ||
            !derivation_find_document_key(&source, method, &key) || !key_type_signs(key.private.public.type))
            continue;
        for (size_t j = 0; j < json_array_size(names); j++)
            if (!add_linkage(job, json_text(json_array_get(names, j)),
                             strchr(json_member_text(method, "id"), '#'), &key.private, tokens, err))
                return false;
    }
    return true;
}

static void refresh_linkage(const struct job *job)
{
    const json_t *document = job->twin->document;
    const char *did = json_member_text(document, "id");
    if (!known_share_link(document, place_origin(job->site, job->record->path)->url)) {
        AUTO(text_free) char *operand = place_report_operand(job->site, job->record->path);
        AUTO(text_free) char *why = text_format(
            "the served document has no LinkedDomains service for the domain; \"didpress well-known add "
            "did-configuration %s\" adds one",
            operand);
        set_share(job, NULL, why);
        return;
    }
    bool has_twin = !job->twin->moved && job->twin->status == TWIN_SERVED;
    json_auto_t *names =
        json_pack("[s, s*]", did, has_twin ? job->twin->name : webvh_listed_twin(document, did));
    json_auto_t *methods = assertion_keys(job);
    AUTO(buffer_free) struct buffer facts = { 0 };
    char basis[MULTIHASH_TEXT_SIZE];
    json_write(&facts, names);
    json_write(&facts, methods);
    multihash_of(buffer_view(&facts), basis);
    if (text_equal(basis, json_member_text(job->row, "basis")) &&
        job->now < json_member_integer(job->row, "renew_at"))
        return;

    /* A rebuild goes on without secret.key, and must not take down what is served. */
    struct error why;
    json_auto_t *tokens = json_array();
    if (!sign_linkage(job, names, methods, tokens, &why)) {
        json_object_set_new(job->row, "obstacle", json_sprintf("it could not be signed: %s", why.message));
        json_set_integer(job->row, "renew_at", job->now + LINKAGE_RETRY);
        json_object_del(job->row, "basis");
    } else if (json_array_size(tokens) == 0) {
        set_share(job, NULL,
                  "the site holds no key of the DID that may sign; add one with \"didpress update\" "
                  "and --add-key signing");
    } else {
        set_share(job, tokens, NULL);
        json_set_text(job->row, "basis", basis);
        json_set_integer(job->row, "expires_at", job->now + LINKAGE_LIFETIME);
        json_set_integer(job->row, "renew_at", job->now + LINKAGE_RENEWAL);
    }
}

static json_t *unsigned_share(const struct job *job, enum well_known_id id)
{
    if (id == KNOWN_JWKS)
        return list_jwks(job);
    if (id == KNOWN_ATPROTO)
        return json_string(job->twin->name);
    AUTO(location_free) struct location place = { 0 };
    place_of_path(job->site, job->record->path, &place);
    AUTO(text_free) char *url = location_url(&place);
    return json_pack("{s:s, s:{s:o}}", "issuer", url, "jwks", "keys", list_jwks(job));
}

bool known_share_refresh(struct site *site, const struct did_record *record, const struct place_twin *twin,
                         int64_t now, json_t *row, struct error *err)
{
    const struct job job = { site, record, twin, now, row };
    const struct well_known *kind = well_known_named(json_member_text(row, "name"), err);
    if (!kind)
        return false;
    const char *obstacle = why_silent(&job);
    if (!obstacle && kind->id == KNOWN_ATPROTO && twin->status != TWIN_SERVED)
        obstacle = "the DID has no did:web; \"didpress update /\" with --twin gives it one";
    if (!obstacle && kind->id == KNOWN_DID_CONFIGURATION) {
        refresh_linkage(&job);
        return true;
    }
    json_auto_t *share = obstacle ? NULL : unsigned_share(&job, kind->id);
    set_share(&job, share, obstacle);
    return true;
}
