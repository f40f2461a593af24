#include "ops/witness/witness_ask.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "methods/webvh/witness.h"
#include "ops/hosting/hosting.h"
#include "ops/records/pending.h"
#include "ops/records/record.h"
#include "store/dids/entries.h"
#include "store/outbound/approvals.h"

void witness_ask_free(struct witness_ask *question)
{
    did_record_free(&question->record);
    json_decref(question->contact);
    buffer_free(&question->log);
    *question = (struct witness_ask){ 0 };
}

/* An earlier request is settled first, or nothing would ever show that its entry is free to be dropped. */
static bool choose_version(struct site *site, const char *witness, struct witness_ask *question,
                           struct error *err)
{
    json_auto_t *wanted = pending_wanted(site, &question->record, err);
    const json_t *need = json_object_get(wanted, witness);
    if (!need)
        return wanted != NULL;
    json_auto_t *open = stored_asks_find_open(site->store, question->record.id, witness,
                                              json_member_integer(need, "first"), err);
    if (!open)
        return false;
    const json_t *version = json_is_object(open) ? open : need;
    question->number = json_member_integer(version, "number");
    question->asked_at = json_member_integer(open, "asked_at");
    question->deciding = json_member_integer(open, "deciding");
    text_store(question->version_id, sizeof question->version_id, json_member_text(version, "version_id"));
    return entries_read(site->store, question->record.id, 1, question->number, &question->log, err);
}

bool witness_ask_find(struct site *site, const char *path, const char *witness, struct witness_ask *question,
                      struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    question->contact = stored_contacts_find(site->store, witness, err);
    if (!question->contact || !dids_find(site->store, path, clock_now(), &question->record, err))
        return false;
    return json_is_null(question->contact) || !question->record.id || question->record.disabled ||
           choose_version(site, witness, question, err);
}

static struct stored_ask ask_of(const struct witness_ask *question)
{
    return (struct stored_ask){ question->record.id, json_member_text(question->contact, "did"),
                                question->number, question->version_id };
}

bool witness_ask_note_sending(struct site *site, const struct witness_ask *question, bool *current,
                              struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    struct stored_ask ask = ask_of(question);
    char version_id[VERSION_ID_SIZE];
    if (!change_begin(&change, site, NULL, err) || !dids_get(site->store, ask.did_id, &record, err) ||
        !entries_version_id(site->store, ask.did_id, ask.number, version_id, sizeof version_id, err))
        return false;
    json_auto_t *contact = stored_contacts_find(site->store, ask.witness, err);
    if (!contact)
        return false;
    *current = text_equal(version_id, ask.version_id) && record.served_count < ask.number &&
               !record.disabled && json_same(contact, question->contact);
    if (!*current || question->asked_at)
        return true;

    /* Saving raises the revision, so a replacement that was verified a moment ago is judged again. */
    AUTO(text_free) char *detail = text_format("%s of %s", ask.version_id, ask.witness);
    return stored_asks_insert(site->store, &ask, change.now, err) && dids_save(site->store, &record, err) &&
           change_record(&change, "ask-witness", record.path, detail, err) &&
           change_commit(&change, NULL, err);
}

bool witness_ask_note_deciding(struct site *site, const struct witness_ask *question, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    struct stored_ask ask = ask_of(question);
    return question->deciding ||
           (change_begin(&change, site, NULL, err) && stored_asks_set_deciding(site->store, &ask, err) &&
            change_commit(&change, NULL, err));
}

bool witness_ask_note_unsigned(struct site *site, const struct witness_ask *question, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    struct stored_ask ask = ask_of(question);
    return change_begin(&change, site, NULL, err) && stored_asks_delete(site->store, &ask, err) &&
           change_commit(&change, NULL, err);
}

/* Another witness's proof would be stored too, and this one then asked again without end. */
static bool check_signer(const struct witness_ask *question, struct bytes record, struct error *err)
{
    AUTO(webvh_approvals_free) struct webvh_approvals read = { 0 };
    struct webvh_options options = record_stored_options();
    const char *witness = json_member_text(question->contact, "did");
    size_t skipped = 0;
    if (!webvh_approvals_read(record, question->version_id, &options, &read, &skipped, err))
        return false;
    return (read.count == 1 && text_equal(read.items[0].witness, witness + strlen(DID_KEY_PREFIX))) ||
           fail(err, ERR_WITNESS_INVALID, "the answer holds no proof by %s; check where it is registered",
                witness);
}

bool witness_ask_take_proof(struct site *site, const struct witness_ask *question, json_t *proof,
                            struct error *err)
{
    json_auto_t *file = json_pack("[{s:s, s:[O*]}]", "versionId", question->version_id, "proof", proof);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, file);
    if (!check_signer(question, buffer_view(&text), err))
        return false;
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(site, &caller);
    struct upload upload = { .path = question->record.path, .witness = buffer_view(&text) };
    json_auto_t *result = hosting_upload(site, &caller, &upload, err);
    return result != NULL;
}
