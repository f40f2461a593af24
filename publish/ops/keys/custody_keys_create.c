/* custody_create_key. The counter moves in the key's own transaction, so a refusal uses up no path. */
#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "ops/change/change.h"
#include "ops/keys/custody.h"
#include "ops/keys/key_record.h"
#include "ops/site/derivation.h"
#include "ops/site/key_rights.h"
#include "ops/site/vault.h"
#include "store/access/contexts.h"
#include "store/access/keys.h"
#include "store/access/seeds.h"

#define MAX_LABEL_BYTES 1024
#define ACTIVE_SEED (-1)

/* AUTO(new_key_free) struct new_key key = { 0 }; */
struct new_key {
    struct key_record record;
    enum key_type type;
    char *base_path;    /* of its context, with a closing slash */
    int64_t next_index; /* the context's counter */
    char *counted_path; /* when the request gave none */
    char public_key[MULTIKEY_TEXT_SIZE];
};

static void new_key_free(struct new_key *key)
{
    text_free(&key->base_path);
    text_free(&key->counted_path);
}

static bool read_request(const json_t *body, struct new_key *key, struct error *err)
{
    struct key_record *record = &key->record;
    const json_t *mnemonic = json_object_get(body, "mnemonic");
    if (mnemonic && !json_is_null(mnemonic))
        return fail(
            err, ERR_INVALID,
            "mnemonic is not accepted here: keys come from the active seed, which rotate-seed replaces");
    record->seed = ACTIVE_SEED;
    record->type = json_required_text(body, "key_type", err);
    if (!record->type || !derivation_parse_type(record->type, &key->type, err) ||
        !json_optional_text(body, "derivation_path", &record->path, err) ||
        !json_optional_text(body, "key_id", &record->id, err) ||
        !json_optional_text(body, "label", &record->label, err) ||
        !json_optional_text(body, "context_id", &record->context, err) ||
        !json_optional_count(body, "seed_id", &record->seed, err))
        return false;

    /* Over DIDComm, clients ask for the next path with an empty one. */
    if (text_equal(record->path, ""))
        record->path = NULL;
    return !record->label || strlen(record->label) <= MAX_LABEL_BYTES ||
           fail(err, ERR_INVALID, "a label has at most %d bytes", MAX_LABEL_BYTES);
}

static bool choose_context(const struct caller *caller, struct key_record *record, struct error *err)
{
    if (record->context)
        return key_rights_require_context(caller, record->context, err);
    if (caller_is_admin(caller))
        return record->path || fail(err, ERR_INVALID, "derivation_path or context_id is required");
    record->context = json_text(json_array_get(caller->contexts, 0));
    return json_array_size(caller->contexts) == 1 ||
           fail(err, ERR_FORBIDDEN, "context_id is required of an admin who has several contexts");
}

static bool load_context(struct site *site, struct new_key *key, struct error *err)
{
    if (!key->record.context)
        return true;
    json_auto_t *context = contexts_find(site->store, key->record.context, err);
    if (json_is_null(context))
        return fail(err, ERR_NOT_FOUND, "context %.100s not found", key->record.context);
    key->base_path = text_format("m/26'/2'/%" PRId64 "'/", json_member_integer(context, "number"));
    key->next_index = json_member_integer(context, "next_key");
    return context != NULL;
}

/* An older seed is for making a key's record again after a recovery. */
static bool choose_seed(struct site *site, const struct caller *caller, struct key_record *record,
                        struct error *err)
{
    int64_t active = 0;
    if (!seeds_active(site->store, &active, err))
        return false;
    if (record->seed == ACTIVE_SEED)
        record->seed = active;
    return record->seed == active || caller_is_admin(caller) ||
           fail(err, ERR_FORBIDDEN, "only a super admin can take a key from any seed but the active one");
}

static bool take_next_path(struct site *site, struct new_key *key, struct error *err)
{
    for (bool used = true; used; key->next_index++) {
        text_free(&key->counted_path);
        key->counted_path = text_format("%s%" PRId64 "'", key->base_path, key->next_index);
        if (!keys_path_is_used(site->store, key->counted_path, &used, err))
            return false;
    }
    key->record.path = key->counted_path;
    return contexts_set_next_key(site->store, key->record.context, key->next_index, err);
}

static bool derive(struct site *site, struct new_key *key, struct error *err)
{
    AUTO(private_key_wipe) struct private_key private = { 0 };
    if (!vault_derive(site, key->record.seed, key->record.path, key->type, &private, err)) {
        if (err->code == ERR_INVALID)
            err->code = ERR_PATH_INVALID;
        return false;
    }
    key->record.public_key = public_key_to_multikey(&private.public, key->public_key);
    return true;
}

/* A path that derives has one spelling, so it can be compared as text. */
static bool check_path(struct site *site, const struct caller *caller, const struct new_key *key,
                       struct error *err)
{
    const char *path = key->record.path;
    if (!caller_is_admin(caller) && !text_starts_with(path, key->base_path))
        return fail(err, ERR_FORBIDDEN, "the derivation path must lie under %s, in context %s",
                    key->base_path, key->record.context);

    /* Whatever the type: the keys of one path give one another away. */
    bool used = true;
    return key_record_require_path(caller, path, "derive", err) &&
           keys_path_is_used(site->store, path, &used, err) &&
           (!used || fail(err, ERR_CONFLICT, "a key at %.400s already exists", path));
}

json_t *custody_create_key(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    static const char *const members[] = { "key_id", "key_type", "derivation_path", "public_key", "status",
                                           "label",  "origin",   "created_at",      NULL };
    AUTO(new_key_free) struct new_key key = { 0 };
    struct key_record *record = &key.record;
    AUTO(change_end) struct change change = { 0 };
    if (!key_rights_require(caller, LEVEL_ADMIN, err) || !read_request(body, &key, err) ||
        !choose_context(caller, record, err) || !change_begin(&change, site, caller, err) ||
        !load_context(site, &key, err) || !choose_seed(site, caller, record, err) ||
        (!record->path && !take_next_path(site, &key, err)) || !derive(site, &key, err) ||
        !check_path(site, caller, &key, err))
        return NULL;

    record->id = record->id ? record->id : record->path;
    record->created_at = change.now;
    if (!key_record_check_id(site, caller, record->id, record->path, err) ||
        !keys_insert(site->store, record, err) ||
        !change_record(&change, "create-key", record->id, record->path, err))
        return NULL;
    json_auto_t *result = key_record_extract(site, record->id, members, err);
    return change_conclude(&change, result, err);
}
