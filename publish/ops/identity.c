#include "ops/identity.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/webvh/writer.h"
#include "ops/intake.h"
#include "ops/lineage.h"
#include "ops/place.h"
#include "ops/tenure.h"
#include "ops/vault.h"
#include "store/keys.h"

enum {
    SIGNING,
    AGREEMENT,
    UPDATE,
    NEXT_UPDATE,
    KEY_COUNT
};

static const char *const fragments[KEY_COUNT] = { "key-0", "key-1", "update-0", "update-1" };

struct own_keys {
    char *paths[KEY_COUNT];
    struct private_key keys[KEY_COUNT];
    char multikeys[KEY_COUNT][MULTIKEY_TEXT_SIZE];
};

static void own_keys_free(struct own_keys *own)
{
    for (size_t i = 0; i < KEY_COUNT; i++) {
        text_free(&own->paths[i]);
        private_key_wipe(&own->keys[i]);
    }
}

static bool derive_keys(struct site *site, struct lineage lineage, struct own_keys *own, struct error *err)
{
    own->paths[SIGNING] = text_copy(SITE_SIGNING_PATH);
    own->paths[AGREEMENT] = text_copy(SITE_AGREEMENT_PATH);
    own->paths[UPDATE] = lineage_update_path(&lineage, 0);
    own->paths[NEXT_UPDATE] = lineage_update_path(&lineage, 1);
    for (size_t i = 0; i < KEY_COUNT; i++) {
        if (!vault_derive(site, 0, own->paths[i], i == AGREEMENT ? KEY_X25519 : KEY_ED25519, &own->keys[i],
                          err))
            return false;
        public_key_to_multikey(&own->keys[i].public, own->multikeys[i]);
    }
    return true;
}

static json_t *first_document(const struct site *site, const struct location *place,
                              const struct own_keys *own)
{
    static const char *const signing[] = { FOR_AUTHENTICATION, FOR_ASSERTION, NULL };
    static const char *const agreeing[] = { FOR_KEY_AGREEMENT, NULL };
    AUTO(text_free) char *suffix = location_did_suffix(place);
    AUTO(text_free) char *did = text_format("did:webvh:" SCID_PLACEHOLDER ":%s", suffix);
    json_t *document = document_new(did);
    document_append(document, "alsoKnownAs", json_sprintf("did:web:%s", suffix));
    document_add_key(document, fragments[SIGNING], &own->keys[SIGNING].public, signing);
    document_add_key(document, fragments[AGREEMENT], &own->keys[AGREEMENT].public, agreeing);
    document_append(document, "service",
                    json_pack("{s:s+, s:s, s:[{s:s+, s:[s]}]}", "id", did, "#didcomm", "type",
                              "DIDCommMessaging", "serviceEndpoint", "uri", site->url, "/api/didcomm",
                              "accept", "didcomm/v2"));
    return document;
}

static bool write_first_entry(struct site *site, struct own_keys *own, struct buffer *line, struct error *err)
{
    int64_t now = clock_now();
    AUTO(location_free) struct location place = { 0 };
    place_of_path(site, SITE_DID_PATH, &place);
    if (!derive_keys(site, lineage_of(&place, now), own, err))
        return false;
    char next_hash[MULTIHASH_TEXT_SIZE];
    multihash_of(bytes_of_text(own->multikeys[NEXT_UPDATE]), next_hash);
    json_auto_t *parameters = json_pack("{s:[s], s:[s], s:b}", "updateKeys", own->multikeys[UPDATE],
                                        "nextKeyHashes", next_hash, "portable", true);
    json_auto_t *document = first_document(site, &place, own);
    const struct webvh_state none = { 0 };
    return webvh_write_entry(&none, parameters, document, now, &own->keys[UPDATE], line, err);
}

static bool store_keys(struct change *change, const char *did, const struct own_keys *own, struct error *err)
{
    for (size_t i = 0; i < KEY_COUNT; i++) {
        AUTO(text_free) char *id = text_format("%s#%s", did, fragments[i]);
        struct key_record key = {
            .id = id,
            .path = own->paths[i],
            .type = i == AGREEMENT ? "x25519" : "ed25519",
            .public_key = own->multikeys[i],
            .created_at = change->now,
        };
        if (!keys_insert(change->site->store, &key, err))
            return false;
    }
    return true;
}

bool identity_create(struct site *site, json_t *warnings, struct error *err)
{
    AUTO(own_keys_free) struct own_keys own = { 0 };
    AUTO(buffer_free) struct buffer line = { 0 };
    AUTO(intake_free) struct intake intake = { .record.path = SITE_DID_PATH };
    if (!write_first_entry(site, &own, &line, err) ||
        !intake_verify(&intake, site, &(struct upload){ .log = buffer_view(&line) }, err))
        return false;

    const char *did = json_text(intake.head.did);
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(site, &caller);
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, site, &caller, err) || !store_keys(&change, did, &own, err) ||
        !tenure_take(&change, SITE_DID_PATH, did, &intake.record, err))
        return false;
    json_auto_t *result = intake_store(&intake, &change, err);
    json_array_extend(warnings, intake.options.warnings);
    return result && change_commit(&change, NULL, err);
}
