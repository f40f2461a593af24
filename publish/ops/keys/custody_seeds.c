/* The operations of ops/keys/custody.h on seeds. */
#include <inttypes.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/change/change.h"
#include "ops/keys/custody.h"
#include "ops/site/key_rights.h"
#include "ops/site/vault.h"

static json_t *describe_seed(const json_t *row)
{
    char created[TIME_TEXT_SIZE];
    char retired[TIME_TEXT_SIZE];
    bool is_retired = json_is_integer(json_object_get(row, "retired_at"));
    return json_pack("{s:O, s:s, s:s, s:s?, s:b}", "id", json_object_get(row, "id"), "status",
                     is_retired ? "retired" : "active", "created_at",
                     time_format(json_member_integer(row, "created_at"), created), "retired_at",
                     is_retired ? time_format(json_member_integer(row, "retired_at"), retired) : NULL,
                     "phrase_shown", json_member_integer(row, "phrase_known") != 0);
}

json_t *custody_list_seeds(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    (void)body;
    if (!key_rights_require(caller, LEVEL_ADMIN, err))
        return NULL;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    int64_t active = 0;
    json_auto_t *rows = seeds_active(site->store, &active, err) ? seeds_list(site->store, err) : NULL;
    if (!rows)
        return NULL;
    json_t *seeds = json_array();
    for (size_t i = 0; i < json_array_size(rows); i++)
        json_array_append_new(seeds, describe_seed(json_array_get(rows, i)));
    return json_pack("{s:o, s:I}", "seeds", seeds, "active_seed_id", (json_int_t)active);
}

static bool choose_phrase(const char *mnemonic, struct phrase *phrase, struct error *err)
{
    if (!mnemonic)
        phrase_generate(phrase);
    return !mnemonic || phrase_parse(bytes_of_text(mnemonic), phrase, err) ||
           fail_within(err, ERR_PATH_INVALID, "invalid mnemonic");
}

/* One seed under two numbers would give one key to two records, and undo the rotation that retired it. */
static bool check_new(struct site *site, const struct phrase *phrase, struct error *err)
{
    int64_t held = 0;
    return vault_find_phrase(site, phrase, &held, err) &&
           (held == NO_SEED ||
            fail(err, ERR_CONFLICT,
                 "that phrase already exists, as seed %" PRId64 "; give a new one, or none for a random seed",
                 held));
}

json_t *custody_rotate_seed(struct site *site, const struct caller *caller, const json_t *body,
                            struct error *err)
{
    const char *mnemonic = NULL;
    AUTO(phrase_wipe) struct phrase phrase = { 0 };
    AUTO(change_end) struct change change = { 0 };
    if (!key_rights_require(caller, LEVEL_SUPER, err) ||
        !json_optional_text(body, "mnemonic", &mnemonic, err) || !choose_phrase(mnemonic, &phrase, err) ||
        !change_begin(&change, site, caller, err))
        return NULL;

    int64_t previous = 0;
    struct seed_record seed = { .created_at = change.now, .phrase_known = mnemonic != NULL };
    if (!check_new(site, &phrase, err) || !seeds_active(site->store, &previous, err) ||
        !vault_add_seed(site, &seed, &phrase, err))
        return NULL;
    AUTO(text_free) char *subject = text_format("seed %" PRId64, seed.id);
    json_auto_t *result =
        json_pack("{s:I, s:I}", "previous_seed_id", (json_int_t)previous, "new_seed_id", (json_int_t)seed.id);
    return change_record(&change, "rotate-seed", subject, mnemonic ? "a given phrase" : "a new phrase", err)
               ? change_conclude(&change, result, err)
               : NULL;
}
