#include "methods/webvh/state.h"

#include "base/json.h"
#include "base/text.h"

/* Keeps the number within 63 bits and the whole within VERSION_ID_SIZE. */
#define MAX_NUMBER_DIGITS 18

#define SHARED_VALUES(state)                                                                         \
    {                                                                                                \
        (state)->did, (state)->version_time, (state)->created, (state)->update_keys,                 \
            (state)->next_key_hashes, (state)->witness, (state)->watchers, (state)->known_witnesses, \
            (state)->former_keys                                                                     \
    }

void webvh_state_free(struct webvh_state *state)
{
    json_t *values[] = SHARED_VALUES(state);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        json_decref(values[i]);
    *state = (struct webvh_state){ 0 };
}

void webvh_state_copy(struct webvh_state *copy, const struct webvh_state *state)
{
    struct webvh_state fresh = *state;
    json_t *values[] = SHARED_VALUES(state);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        json_incref(values[i]);
    webvh_state_free(copy);
    *copy = fresh;
}

json_t *webvh_state_to_json(const struct webvh_state *state)
{
    if (state->number == 0)
        return json_object();
    json_t *stored = json_object();
    json_set_text(stored, "scid", state->scid);
    json_set_text(stored, "versionId", state->version_id);
    json_object_set(stored, "versionTime", state->version_time);
    json_object_set(stored, "created", state->created);
    json_object_set(stored, "did", state->did);
    json_object_set(stored, "updateKeys", state->update_keys);
    json_object_set(stored, "nextKeyHashes", state->next_key_hashes);
    json_object_set(stored, "witness", state->witness);
    json_object_set(stored, "watchers", state->watchers);
    json_object_set(stored, "knownWitnesses", state->known_witnesses);
    json_set_integer(stored, "keysSetBy", state->keys_set_by);
    json_object_set(stored, "formerKeys", state->former_keys);
    json_object_set_new(stored, "portable", json_boolean(state->portable));
    json_object_set_new(stored, "deactivated", json_boolean(state->deactivated));
    if (state->has_ttl)
        json_set_integer(stored, "ttl", state->ttl);
    return stored;
}

static bool take_value(const json_t *stored, const char *name, json_type type, json_t **out)
{
    *out = json_incref(json_object_get(stored, name));
    return *out && json_typeof(*out) == type;
}

static bool take_text(const json_t *stored, const char *name, char *out, size_t size)
{
    const char *text = json_member_text(stored, name);
    return text && text_store(out, size, text);
}

static bool take_flag(const json_t *stored, const char *name, bool *out)
{
    const json_t *value = json_object_get(stored, name);
    *out = json_is_true(value);
    return json_is_boolean(value);
}

static bool take_members(const json_t *stored, struct webvh_state *state)
{
    state->keys_set_by = json_member_integer(stored, "keysSetBy");
    state->has_ttl = json_object_get(stored, "ttl") != NULL;
    state->ttl = state->has_ttl ? json_member_integer(stored, "ttl") : WEBVH_DEFAULT_TTL;
    state->number = webvh_version_number(json_member_text(stored, "versionId"));
    return state->number > 0 && take_text(stored, "scid", state->scid, sizeof state->scid) &&
           take_text(stored, "versionId", state->version_id, sizeof state->version_id) &&
           take_value(stored, "versionTime", JSON_STRING, &state->version_time) &&
           instant_parse(json_bytes(state->version_time), &state->time, NULL) &&
           take_value(stored, "created", JSON_STRING, &state->created) &&
           take_value(stored, "did", JSON_STRING, &state->did) &&
           take_value(stored, "updateKeys", JSON_ARRAY, &state->update_keys) &&
           take_value(stored, "nextKeyHashes", JSON_ARRAY, &state->next_key_hashes) &&
           take_value(stored, "witness", JSON_OBJECT, &state->witness) &&
           take_value(stored, "watchers", JSON_ARRAY, &state->watchers) &&
           take_value(stored, "knownWitnesses", JSON_OBJECT, &state->known_witnesses) &&
           take_value(stored, "formerKeys", JSON_ARRAY, &state->former_keys) &&
           take_flag(stored, "portable", &state->portable) &&
           take_flag(stored, "deactivated", &state->deactivated);
}

bool webvh_state_from_json(const json_t *stored, struct webvh_state *state, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state read = { 0 };
    bool before_entry_1 = json_is_object(stored) && json_object_size(stored) == 0;
    if (!before_entry_1 && !take_members(stored, &read))
        return fail(err, ERR_INTERNAL, "the stored state of a log is damaged");
    webvh_state_copy(state, &read);
    return true;
}

int64_t webvh_version_number(const char *version_id)
{
    if (!version_id || *version_id == '0')
        return 0;
    size_t digits = strspn(version_id, "0123456789");
    if (digits > MAX_NUMBER_DIGITS || version_id[digits] != '-' ||
        !multihash_is_valid(bytes_of_text(version_id + digits + 1)))
        return 0;
    int64_t number = 0;
    for (size_t i = 0; i < digits; i++)
        number = number * 10 + (version_id[i] - '0');
    return number;
}
