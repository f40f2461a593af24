#include "ops/hosting/managed_index.h"

#include "base/json.h"
#include "methods/expiry.h"
#include "ops/records/record.h"
#include "ops/site/vault.h"
#include "store/dids/managed.h"

static bool could_be_managed(const struct webvh_state *state)
{
    return !state->deactivated && json_array_size(state->update_keys) == 1 &&
           json_array_size(state->next_key_hashes) == 0;
}

bool managed_find_key(const struct keyring *keyring, const struct webvh_state *state, struct derived_key *key)
{
    /* A DID cannot move while it is managed, so it is still at its birthplace. */
    AUTO(location_free) struct location place = { 0 };
    struct instant created;
    struct error ignored;
    if (!could_be_managed(state) || !location_of_did(json_text(state->did), &place, &ignored) ||
        !instant_parse(json_bytes(state->created), &created, NULL))
        return false;
    struct key_source source = { keyring, derivation_of(&place, created.seconds) };
    source.derivation.managed = true;

    /* Whoever was handed a log could list our key again, and have us sign for a document that we never
     * vetted. */
    bool always_ours =
        state->keys_set_by <= 1 || (json_array_size(state->former_keys) == 1 &&
                                    derivation_is_update_key(&source, state->former_keys, 0, key));
    return always_ours && derivation_is_update_key(&source, state->update_keys, 0, key);
}

bool managed_index_update(struct change *change, const struct did_record *record,
                          const struct webvh_state *state, const json_t *document, struct error *err)
{
    struct store *store = change->site->store;
    AUTO(keyring_wipe) struct keyring keyring = { 0 };
    AUTO(derived_key_free) struct derived_key key = { 0 };
    if (could_be_managed(state) && !vault_keyring(change->site, &keyring, err))
        return false;
    if (!managed_find_key(&keyring, state, &key))
        return stored_managed_delete(store, record->id, err);
    struct instant end;
    int64_t sweep_at = expiry_earliest(document, &end) ? end.seconds + (end.nanoseconds > 0) : NEVER;
    return stored_managed_put(store, record->id, sweep_at, err);
}

bool managed_index_update_stored(struct change *change, const struct did_record *record, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    json_auto_t *document = record_document(change->site, record, err);
    return document && record_load_state(change->site, record, &state, err) &&
           managed_index_update(change, record, &state, document, err);
}

bool managed_refuse_bypass(const char *path, struct error *err)
{
    return fail(err, ERR_FORBIDDEN,
                "%s is a managed DID, which only its own keys may change; use /api/v1/dids, whose handOver "
                "operation passes the log to a key of yours",
                path);
}
