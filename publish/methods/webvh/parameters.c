#include "methods/webvh/parameters.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/key.h"

/* One parameter on its way into the state. */
struct change {
    const struct webvh_entry *entry;
    struct webvh_state *next;
    struct interop_warnings *cautions;
    const char *name;
    json_t *value;
};

size_t webvh_witness_count(const json_t *setting)
{
    return json_array_size(json_object_get(setting, "witnesses"));
}

size_t webvh_witness_threshold(const json_t *setting)
{
    return (size_t)json_number_value(json_object_get(setting, "threshold"));
}

const char *webvh_witness_multikey(const json_t *setting, size_t index)
{
    const char *id = json_member_text(json_array_get(json_object_get(setting, "witnesses"), index), "id");
    return id && text_starts_with(id, DID_KEY_PREFIX) ? id + strlen(DID_KEY_PREFIX) : "";
}

static void replace(json_t **slot, json_t *owned)
{
    json_decref(*slot);
    *slot = owned;
}

static bool refuse_type(const struct change *change, const char *type, struct error *err)
{
    return refuse_entry(change->entry, err, "has the parameter \"%s\" with a wrong value; it must be %s",
                        change->name, type);
}

static bool caution_null(const struct change *change, enum interop_warning_kind kind, const char *instead,
                         struct error *err)
{
    return interop_warning_entry(change->cautions, kind, change->entry, err,
                                 "sets \"%s\" to null, which didwebvh-py rejects; write %s instead",
                                 change->name, instead);
}

static bool is_ed25519_multikey(struct bytes text)
{
    struct public_key key;
    struct error ignored;
    return public_key_decode_multikey(text, &key, &ignored) && key.type == KEY_ED25519;
}

static bool apply_method(const struct change *change, struct error *err)
{
    return text_equal(json_text(change->value), WEBVH_METHOD) || refuse_type(change, WEBVH_METHOD, err);
}

static bool apply_scid(const struct change *change, struct error *err)
{
    if (change->entry->number > 1)
        return refuse_entry(change->entry, err,
                            "repeats \"scid\", which only entry 1 may have; leave it out");
    if (!multihash_is_valid(json_bytes(change->value)))
        return refuse_type(change, "a SHA-256 multihash, 46 characters that begin Qm", err);
    return text_store(change->next->scid, sizeof change->next->scid, json_text(change->value));
}

static bool apply_list(const struct change *change, json_t **list, enum interop_warning_kind null_kind,
                       struct error *err)
{
    if (json_is_null(change->value)) {
        if (json_array_size(*list) > 0)
            replace(list, json_array());
        return caution_null(change, null_kind, "[]", err);
    }
    if (json_same(change->value, *list))
        return true;
    bool strings = json_is_array(change->value);
    for (size_t i = 0; strings && i < json_array_size(change->value); i++)
        strings = json_text(json_array_get(change->value, i)) != NULL;
    if (!strings)
        return refuse_type(change, "an array of strings", err);
    replace(list, json_incref(change->value));
    return true;
}

/* The first string of `list` that fails `test`, or NULL. */
static const char *first_unlike(const json_t *list, bool (*test)(struct bytes))
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!test(json_bytes(json_array_get(list, i))))
            return json_text(json_array_get(list, i));
    return NULL;
}

static bool apply_update_keys(const struct change *change, struct error *err)
{
    struct webvh_state *next = change->next;
    json_auto_t *before = json_incref(next->update_keys);
    if (!apply_list(change, &next->update_keys, INTEROP_WARNING_NULL_UPDATE_KEYS, err))
        return false;
    if (next->update_keys == before)
        return true;
    replace(&next->former_keys, json_incref(before));
    next->keys_set_by = change->entry->number;

    const char *unusable = first_unlike(next->update_keys, is_ed25519_multikey);
    return !unusable ||
           interop_warning_entry(change->cautions, INTEROP_WARNING_UNUSABLE_KEY, change->entry, err,
                                 "lists the update key \"%.100s\", which can never sign; list Ed25519 "
                                 "multikeys (z6Mk...), without did:key:",
                                 unusable);
}

static bool apply_next_key_hashes(const struct change *change, struct error *err)
{
    if (!apply_list(change, &change->next->next_key_hashes, INTEROP_WARNING_NULL_NEXT_KEY_HASHES, err))
        return false;
    const char *filler = first_unlike(change->value, multihash_is_valid);
    return !filler ||
           interop_warning_entry(change->cautions, INTEROP_WARNING_FILLER_HASH, change->entry, err,
                                 "has \"%.100s\" in nextKeyHashes, which is not a multihash and which "
                                 "didwebvh-py rejects; list only hashes (Qm...)",
                                 filler);
}

static bool apply_watchers(const struct change *change, struct error *err)
{
    return apply_list(change, &change->next->watchers, INTEROP_WARNING_NULL_WATCHERS, err);
}

static bool check_witness(const struct webvh_entry *entry, const json_t *witness, json_t *seen,
                          struct error *err)
{
    if (json_object_get(witness, "weight"))
        return refuse_entry(entry, err,
                            "gives a witness a \"weight\", which did:webvh 1.0 dropped; leave it out");
    const char *id = json_member_text(witness, "id");
    if (!id || json_object_size(witness) != 1)
        return refuse_entry(entry, err,
                            "has a malformed witness; write each as {\"id\":\"did:key:z6Mk...\"}");
    if (!text_starts_with(id, DID_KEY_PREFIX))
        return refuse_entry(entry, err,
                            "lists the witness \"%.100s\", which is not a did:key DID; write did:key:z6Mk...",
                            id);
    if (!is_ed25519_multikey(bytes_of_text(id + strlen(DID_KEY_PREFIX))))
        return refuse_entry(entry, err,
                            "lists the witness \"%.120s\"; it must be the did:key of an Ed25519 key, with no "
                            "fragment",
                            id);
    if (json_object_get(seen, id))
        return refuse_entry(entry, err, "lists the witness %s twice; list each once", id);
    json_object_set_new(seen, id, json_true());
    return true;
}

static bool check_witness_setting(const struct change *change, struct error *err)
{
    const json_t *witnesses = json_object_get(change->value, "witnesses");
    const json_t *written = json_object_get(change->value, "threshold");
    size_t count = json_array_size(witnesses);
    if (count == 0 || !written || json_object_size(change->value) != 2)
        return refuse_type(change,
                           "{} for none, or exactly a \"threshold\" and a non-empty list \"witnesses\"", err);

    json_auto_t *seen = json_object();
    for (size_t i = 0; i < count; i++)
        if (!check_witness(change->entry, json_array_get(witnesses, i), seen, err))
            return false;
    int64_t threshold = 0;
    if (!json_whole_number(written, &threshold) || threshold < 1 || threshold > (int64_t)count)
        return refuse_entry(
            change->entry, err,
            "has a wrong witness threshold; it must be a whole number, without quotes, from 1 "
            "to the number of witnesses (%zu)",
            count);
    return true;
}

static bool apply_witness(const struct change *change, struct error *err)
{
    if (json_is_null(change->value)) {
        replace(&change->next->witness, json_object());
        return caution_null(change, INTEROP_WARNING_NULL_WITNESS, "{}", err);
    }
    if (json_same(change->value, change->next->witness))
        return true;
    bool off = json_is_object(change->value) && json_object_size(change->value) == 0;
    if (!off && !check_witness_setting(change, err))
        return false;
    replace(&change->next->witness, json_incref(change->value));
    return true;
}

static bool apply_portable(const struct change *change, struct error *err)
{
    if (!json_is_boolean(change->value))
        return refuse_type(change, "true or false", err);
    change->next->portable = json_is_true(change->value);
    if (change->next->portable && change->entry->number > 1)
        return refuse_entry(change->entry, err,
                            "sets \"portable\" to true, which only entry 1 may do; leave it out");
    return true;
}

static bool apply_deactivated(const struct change *change, struct error *err)
{
    if (!json_is_boolean(change->value))
        return refuse_type(change, "true or false", err);
    change->next->deactivated = json_is_true(change->value);
    if (change->next->deactivated && change->entry->number == 1)
        return refuse_entry(change->entry, err,
                            "deactivates the DID that it creates; deactivate it in a later entry");
    return true;
}

static bool apply_ttl(const struct change *change, struct error *err)
{
    struct webvh_state *next = change->next;
    next->has_ttl = !json_is_null(change->value);
    next->ttl = WEBVH_DEFAULT_TTL;
    if (!next->has_ttl)
        return caution_null(change, INTEROP_WARNING_NULL_TTL, "3600", err);
    if (!json_whole_number(change->value, &next->ttl) || next->ttl < 0 || next->ttl > WEBVH_MAX_TTL)
        return refuse_type(change, "a whole number of seconds from 0 to 2147483648, without quotes", err);
    return next->ttl > 0 ||
           interop_warning_entry(change->cautions, INTEROP_WARNING_ZERO_TTL, change->entry, err,
                                 "sets \"ttl\" to 0, which didwebvh-py rejects; use 1 or more");
}

static bool apply(const struct change *change, struct error *err)
{
    static const struct {
        const char *name;
        bool (*apply)(const struct change *, struct error *);
    } known[] = {
        { "method", apply_method },
        { "scid", apply_scid },
        { "updateKeys", apply_update_keys },
        { "nextKeyHashes", apply_next_key_hashes },
        { "witness", apply_witness },
        { "watchers", apply_watchers },
        { "portable", apply_portable },
        { "deactivated", apply_deactivated },
        { "ttl", apply_ttl },
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (text_equal(change->name, known[i].name))
            return known[i].apply(change, err);
    return refuse_entry(
        change->entry, err,
        "has the unknown parameter \"%.80s\"; did:webvh 1.0 has only method, scid, updateKeys, "
        "nextKeyHashes, witness, watchers, portable, deactivated and ttl",
        change->name);
}

static void set_defaults(struct webvh_state *state)
{
    replace(&state->update_keys, json_array());
    replace(&state->next_key_hashes, json_array());
    replace(&state->witness, json_object());
    replace(&state->watchers, json_array());
    replace(&state->known_witnesses, json_object());
    state->ttl = WEBVH_DEFAULT_TTL;
}

static bool check_first(const struct webvh_entry *entry, const struct webvh_state *next, struct error *err)
{
    if (!json_object_get(entry->parameters, "method"))
        return refuse_entry(entry, err, "lacks the parameter \"method\"; set it to " WEBVH_METHOD);
    if (!json_object_get(entry->parameters, "scid"))
        return refuse_entry(entry, err, "lacks the parameter \"scid\"; set it to the DID's SCID");
    if (json_array_size(next->update_keys) == 0)
        return refuse_entry(entry, err, "has no update key; list at least one in \"updateKeys\"");
    return true;
}

bool webvh_parameters_apply(const struct webvh_entry *entry, struct webvh_state *next,
                            struct interop_warnings *cautions, struct error *err)
{
    if (entry->number == 1)
        set_defaults(next);
    struct change change = { .entry = entry, .next = next, .cautions = cautions };
    json_object_foreach (entry->parameters, change.name, change.value)
        if (!apply(&change, err))
            return false;
    return entry->number > 1 || check_first(entry, next, err);
}
