#include "ops/witness/witness_record.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "ops/access/external_callers.h"
#include "ops/site/vault.h"
#include "store/access/keys.h"
#include "store/access/sessions.h"
#include "store/outbound/witnessed.h"

#define PAGE_SIZE 500

json_t *witness_record_find(struct site *site, const char *typed, struct error *err)
{
    AUTO(text_free) char *trimmed = input_trim(typed);
    const char *id = text_starts_with(trimmed, DID_KEY_PREFIX) ? trimmed + strlen(DID_KEY_PREFIX) : trimmed;
    json_t *witness = witnesses_find(site->store, id, err);
    return json_is_null(witness) ? fail_null(err, ERR_NOT_FOUND, "this site has no witness %.100s", id)
                                 : witness;
}

json_t *witness_record_of_body(struct site *site, const struct caller *caller, const json_t *body,
                               struct error *err)
{
    const char *id = caller_require_admin(caller, err) ? json_required_text(body, "witness_id", err) : NULL;
    return id ? witness_record_find(site, id, err) : NULL;
}

bool witness_record_key(struct site *site, const char *id, struct private_key *key, struct error *err)
{
    json_auto_t *record = keys_find_by_public_key(site->store, id, err);
    if (!record)
        return false;

    /* A restore can bring back a witness that was deleted, and whose key was then revoked. */
    if (json_is_null(record) || json_member_integer(record, "revoked"))
        return fail(err, ERR_NOT_FOUND, "the key of the witness %s is revoked", id);
    char derived[MULTIKEY_TEXT_SIZE];
    return vault_derive(site, json_member_integer(record, "seed"), json_member_text(record, "path"),
                        KEY_ED25519, key, err) &&
           (text_equal(public_key_to_multikey(&key->public, derived), id) ||
            fail(err, ERR_INTERNAL, "the record of the witness %s is damaged: its path gives another key",
                 id));
}

static bool end_logins_of_stranger(struct site *site, const char *did, struct error *err)
{
    AUTO(caller_free) struct caller remaining = { 0 };
    return caller_load_or_asker(site, did, &remaining, err) ||
           (err->code == ERR_FORBIDDEN && sessions_revoke_did(site->store, did, err));
}

json_t *witness_record_withdraw(struct change *change, struct witness_grant like, struct error *err)
{
    struct site *site = change->site;
    json_auto_t *grants = witness_grants_delete(site->store, like, err);
    json_auto_t *askers = json_array();
    for (size_t i = 0; i < json_array_size(grants); i++) {
        json_t *asker = json_object_get(json_array_get(grants, i), "asker");
        if (!end_logins_of_stranger(site, json_text(asker), err) ||
            !external_callers_review(change, json_text(asker), err))
            return NULL;
        json_array_append(askers, asker);
    }
    return grants && witnessed_drop_unserved(site->store, like.witness, err) ? json_incref(askers) : NULL;
}

bool witness_page_read(const struct caller *caller, const json_t *body, struct witness_page *page,
                       struct error *err)
{
    *page = (struct witness_page){ 0 };
    if (!caller_require_admin(caller, err) || !json_optional_count(body, "after", &page->after, err) ||
        !json_optional_count(body, "limit", &page->limit, err))
        return false;
    page->limit = (page->limit > 0 && page->limit < PAGE_SIZE ? page->limit : PAGE_SIZE) + 1;
    return true;
}

json_t *witness_page_give(const char *name, json_t *rows, struct witness_page page)
{
    if (!rows)
        return NULL;
    json_t *result = json_pack("{s:o, s:n}", name, rows, "next");
    size_t count = json_array_size(rows);
    if (count == (size_t)page.limit) {
        json_array_remove(rows, --count);
        json_object_set(result, "next", json_object_get(json_array_get(rows, count - 1), "place"));
    }
    for (size_t i = 0; i < count; i++)
        json_object_del(json_array_get(rows, i), "place");
    return result;
}
