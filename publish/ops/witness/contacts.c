#include "ops/witness/contacts.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "methods/document.h"
#include "ops/jobs/approvals.h"
#include "ops/jobs/queue.h"
#include "store/outbound/approvals.h"

#define PAGE_SIZE 500
#define MAX_WORD_BYTES 256
#define MAX_URL_BYTES 1024
#define ID_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_:"

/* A witness's site shows its id beside its DID, so either may be pasted. */
static char *read_witness(const json_t *body, struct error *err)
{
    const char *typed = json_required_text(body, "did", err);
    if (!typed)
        return NULL;
    AUTO(text_free) char *word = input_trim(typed);
    AUTO(text_free) char *did = text_format("%s%s", *word == 'z' ? DID_KEY_PREFIX : "", word);
    struct public_key key;
    if (!did_key_parse(did, &key, err)) {
        error_wrap(err, ERR_INVALID, "a witness is named by its did:key");
        return NULL;
    }
    return text_copy(did);
}

static bool copy_word(const json_t *body, const char *name, size_t limit, json_t *contact, struct error *err)
{
    const char *typed = NULL;
    if (!json_optional_text(body, name, &typed, err))
        return false;
    AUTO(text_free) char *word = input_trim(typed ? typed : "");
    if (strlen(word) > limit)
        return fail(err, ERR_INVALID, "\"%s\" is longer than %zu bytes", name, limit);
    if (*word)
        json_set_text(contact, name, word);
    return true;
}

static bool check_words(const json_t *contact, struct error *err)
{
    const char *id = json_member_text(contact, "witness_id");
    const char *service = json_member_text(contact, "service_did");
    if (id[strspn(id, ID_CHARACTERS)])
        return fail(err, ERR_INVALID, "a witness's id holds only letters, digits, '-', '_' and ':'");
    return !service || did_is_valid(service) ||
           fail(err, ERR_INVALID, "the service must be named by its DID, and %s is none", service);
}

static json_t *read_contact(const struct site *site, const json_t *body, json_t *warnings, struct error *err)
{
    AUTO(text_free) char *did = read_witness(body, err);
    if (!did)
        return NULL;
    json_auto_t *contact = json_pack("{s:s, s:s, s:s, s:n, s:n}", "did", did, "url", site_url(site),
                                     "witness_id", did + strlen(DID_KEY_PREFIX), "service_did", "label");
    AUTO(location_free) struct location place = { 0 };
    if (!copy_word(body, "url", MAX_URL_BYTES, contact, err) ||
        !copy_word(body, "witness_id", MAX_WORD_BYTES, contact, err) ||
        !copy_word(body, "service_did", MAX_WORD_BYTES, contact, err) ||
        !copy_word(body, "label", MAX_WORD_BYTES, contact, err) || !check_words(contact, err) ||
        !location_of_typed_url(json_member_text(contact, "url"), &place, warnings, err))
        return NULL;
    AUTO(text_free) char *url = location_url(&place);
    json_set_text(contact, "url", url);
    return json_incref(contact);
}

/* Takes a DID's job from where the witness was, and gives it one for where it is. Either may be JSON null. */
static bool redirect_one(struct change *change, int64_t id, const json_t *former, const json_t *contact,
                         json_t *waiting, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(text_free) char *former_url = json_is_object(former) ? approvals_url(change->site, former) : NULL;
    if (!dids_get(change->site->store, id, &record, err) ||
        (former_url && !queue_cancel(change, JOB_ASK_WITNESS, record.path, former_url, err)))
        return false;
    if (!json_is_object(contact))
        return true;
    json_auto_t *asking = approvals_resume(change, &record, json_member_text(contact, "did"), err);
    if (json_array_size(asking) > 0)
        json_array_append_new(waiting, json_string(record.path));
    return asking != NULL;
}

static bool redirect_jobs(struct change *change, const json_t *former, const json_t *contact, json_t *waiting,
                          struct error *err)
{
    json_auto_t *pending = stored_pending_dids(change->site->store, err);
    for (size_t i = 0; i < json_array_size(pending); i++)
        if (!redirect_one(change, json_member_integer(json_array_get(pending, i), "id"), former, contact,
                          waiting, err))
            return false;
    return pending != NULL;
}

json_t *contacts_register(struct site *site, const struct caller *caller, const json_t *body,
                          struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *warnings = json_array();
    json_auto_t *contact = caller_require_admin(caller, err) ? read_contact(site, body, warnings, err) : NULL;
    if (!contact || !change_begin(&change, site, caller, err))
        return NULL;
    json_object_set_new(contact, "trusted", json_boolean(caller->kind == CALLER_LOCAL));
    json_set_integer(contact, "created_at", change.now);

    const char *did = json_member_text(contact, "did");
    json_auto_t *former = stored_contacts_find(site->store, did, err);
    json_auto_t *waiting = json_array();
    if (!former || !stored_contacts_put(site->store, contact, err) ||
        !redirect_jobs(&change, former, contact, waiting, err) ||
        !change_record(&change, "register-witness", did, json_member_text(contact, "url"), err))
        return NULL;
    json_set_text(contact, "site_did", site->did);
    json_object_set(contact, "waiting", waiting);
    json_object_set(contact, "warnings", warnings);
    return change_conclude(&change, contact, err);
}

json_t *contacts_unregister(struct site *site, const struct caller *caller, const json_t *body,
                            struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    AUTO(text_free) char *did = caller_require_admin(caller, err) ? read_witness(body, err) : NULL;
    if (!did || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *contact = stored_contacts_find(site->store, did, err);
    if (json_is_null(contact))
        return fail_null(err, ERR_NOT_FOUND,
                         "%s is not registered; \"didpress witness registered\" shows who is", did);
    if (!contact || !redirect_jobs(&change, contact, json_null(), NULL, err) ||
        !stored_contacts_delete(site->store, did, err) ||
        !change_record(&change, "unregister-witness", did, json_member_text(contact, "url"), err))
        return NULL;
    return change_conclude(&change, contact, err);
}

json_t *contacts_list(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    int64_t after = 0;
    int64_t limit = PAGE_SIZE;
    if (!caller_require_admin(caller, err) || !json_optional_count(body, "after", &after, err) ||
        !json_optional_count(body, "limit", &limit, err))
        return NULL;
    if (limit < 1)
        return fail_null(err, ERR_INVALID, "the limit must be 1 or more");
    size_t size = (size_t)(limit < PAGE_SIZE ? limit : PAGE_SIZE);

    /* One more than the page holds tells whether another page follows. */
    json_t *contacts = stored_contacts_list(site->store, after, (int64_t)size + 1, err);
    if (!contacts)
        return NULL;
    bool more = json_array_remove(contacts, size) == 0;
    json_t *next = more ? json_object_get(json_array_get(contacts, size - 1), "id") : NULL;
    return json_pack("{s:o, s:O?}", "contacts", contacts, "next", next);
}
