/* Making, showing and deleting the witnesses of ops/witness/witnessing.h. */
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "ops/access/access_edit.h"
#include "ops/keys/custody.h"
#include "ops/keys/key_use.h"
#include "ops/site/vault.h"
#include "ops/witness/witness_record.h"
#include "ops/witness/witnessing.h"
#include "store/access/keys.h"
#include "store/outbound/witnessed.h"

/* Few enough that the phrase and a witness's DID find its key again at once. */
#define MAX_WITNESS_KEYS 1000

/* AUTO(witness_key_free) struct witness_key key = { 0 }; */
struct witness_key {
    size_t seed;
    char *path;
    char id[MULTIKEY_TEXT_SIZE];
};

static void witness_key_free(struct witness_key *key)
{
    text_free(&key->path);
}

static void set_index(struct witness_key *key, int index)
{
    text_free(&key->path);
    key->path = text_format(WITNESS_PATH_PREFIX "%d'", index);
}

static bool derive(const struct keyring *keyring, struct witness_key *key, struct error *err)
{
    AUTO(private_key_wipe) struct private_key private = { 0 };
    if (!seed_derive(&keyring->seeds[key->seed], key->path, KEY_ED25519, &private, err))
        return false;
    public_key_to_multikey(&private.public, key->id);
    return true;
}

static bool take_next_key(struct site *site, const struct keyring *keyring, struct witness_key *key,
                          struct error *err)
{
    key->seed = keyring->active;
    for (int index = 0; index < MAX_WITNESS_KEYS; index++) {
        bool used = true;
        set_index(key, index);
        if (!keys_path_is_used(site->store, key->path, &used, err))
            return false;
        if (!used)
            return derive(keyring, key, err);
    }
    return fail(err, ERR_CONFLICT,
                "a site makes at most %d witness keys; one witness can serve any number of DIDs",
                MAX_WITNESS_KEYS);
}

static bool find_former_key(const struct keyring *keyring, const char *typed, struct witness_key *key,
                            struct error *err)
{
    AUTO(text_free) char *trimmed = input_trim(typed);
    const char *id = text_starts_with(trimmed, DID_KEY_PREFIX) ? trimmed + strlen(DID_KEY_PREFIX) : trimmed;
    for (int index = 0; index < MAX_WITNESS_KEYS; index++) {
        set_index(key, index);
        for (key->seed = 0; key->seed < keyring->count; key->seed++) {
            if (!derive(keyring, key, err))
                return false;
            if (text_equal(key->id, id))
                return true;
        }
    }
    return fail(err, ERR_NOT_FOUND, "%.100s is not a witness key from any of this site's seeds", trimmed);
}

static bool record_key(struct change *change, const struct witness_key *key, const char *label,
                       struct error *err)
{
    struct store *store = change->site->store;
    json_auto_t *known = keys_find_by_public_key(store, key->id, err);
    if (json_member_integer(known, "revoked"))
        return fail(err, ERR_CONFLICT, "the key %s was revoked, so it cannot witness again", key->id);
    if (!json_is_null(known))
        return known != NULL;
    AUTO(text_free) char *id = text_format(DID_KEY_PREFIX "%s#%s", key->id, key->id);
    struct key_record record = { .id = id,
                                 .seed = (int64_t)key->seed,
                                 .path = key->path,
                                 .type = "ed25519",
                                 .public_key = key->id,
                                 .label = label,
                                 .context = SITE_CONTEXT,
                                 .created_at = change->now };
    return keys_insert(store, &record, err);
}

static bool add_witness(struct change *change, const struct witness_key *key, const char *label,
                        struct error *err)
{
    json_auto_t *same = witnesses_find(change->site->store, key->id, err);
    if (!json_is_null(same))
        return same && fail(err, ERR_CONFLICT, "%s is a witness already", key->id);
    return record_key(change, key, label, err) &&
           witnesses_insert(change->site->store, key->id, label, change->now, err) &&
           change_record(change, "create-witness", key->id, key->path, err);
}

json_t *witnessing_create(struct site *site, const struct caller *caller, const json_t *body,
                          struct error *err)
{
    const char *label = NULL;
    const char *former = NULL;
    int64_t lapse = 0;
    AUTO(keyring_wipe) struct keyring keyring = { 0 };
    AUTO(witness_key_free) struct witness_key key = { 0 };
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !json_optional_text(body, "label", &label, err) ||
        !json_optional_text(body, "key", &former, err) || (label && !access_edit_check_label(label, err)) ||
        !change_begin(&change, site, caller, err) || !vault_keyring(site, &keyring, err) ||
        !(former ? find_former_key(&keyring, former, &key, err) : take_next_key(site, &keyring, &key, err)) ||
        !add_witness(&change, &key, label, err) || !witnessed_lapse(site->store, &lapse, err))
        return NULL;
    json_auto_t *witness = witnesses_find(site->store, key.id, err);
    if (witness && lapse != 0)
        json_object_set_new(
            witness, "warnings",
            json_pack("[s]",
                      "this site was recovered or restored, so this key may have signed before: the first "
                      "request for each DID will wait for you"));
    return witness ? change_conclude(&change, witness, err) : NULL;
}

json_t *witnessing_list(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    struct witness_page page;
    if (!witness_page_read(caller, body, &page, err))
        return NULL;
    return witness_page_give("witnesses", witnesses_list(site->store, page, err), page);
}

json_t *witnessing_get(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    return witness_record_of_body(site, caller, body, err);
}

json_t *witnessing_delete(struct site *site, const struct caller *caller, const json_t *body,
                          struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *witness = witness_record_of_body(site, caller, body, err);
    const char *id = json_member_text(witness, "witness_id");
    json_auto_t *askers =
        id ? witness_record_withdraw(&change, (struct witness_grant){ .witness = id }, err) : NULL;
    if (!askers || !witnesses_delete(site->store, id, err) ||
        !change_record(&change, "delete-witness", id, NULL, err))
        return NULL;
    return change_conclude(&change, witness, err);
}
