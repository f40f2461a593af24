/* Replacing the copy of a foreign caller's document: the last part of ops/access/external_callers.h. */
#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/expiry.h"
#include "methods/webvh/state.h"
#include "ops/access/external_callers.h"
#include "store/access/external_callers.h"
#include "store/access/sessions.h"

/* Anyone can make the endpoint parse it, by naming the DID as a message's sender. */
#define MAX_DOCUMENT_KIB 64

/* A versionId is a hash of all that came before it, so finding it proves that the log only grew. */
static bool holds_version(const struct external_finding *finding, const char *version_id)
{
    int64_t number = webvh_version_number(version_id);
    if (number < 1 || number > webvh_version_number(finding->version_id) ||
        number > (int64_t)finding->log->count)
        return false;
    struct error ignored;
    json_auto_t *entry = json_read_signed(finding->log->lines[number - 1], MAX_JSON_DEPTH, &ignored);
    return text_equal(json_member_text(entry, "versionId"), version_id);
}

static bool check_history(const struct external_copy *held, const struct external_finding *finding,
                          struct error *err)
{
    if (!held->version_id || !finding->version_id || holds_version(finding, held->version_id))
        return true;
    return fail(
        err, ERR_CONFLICT,
        "its host serves an older or a rewritten log, which lacks version %s; if that is to be trusted, "
        "remove the caller and add it again",
        held->version_id);
}

static bool loses_key_for(const json_t *before, const json_t *after, const char *relationship)
{
    const json_t *methods = json_object_get(before, relationship);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        const char *kid = json_is_object(method) ? json_member_text(method, "id") : json_text(method);
        struct public_key old_key;
        struct public_key new_key;
        struct error ignored;
        if (kid && document_find_key(before, relationship, kid, &old_key, &ignored) &&
            !(document_find_key(after, relationship, kid, &new_key, &ignored) &&
              public_key_equal(&old_key, &new_key)))
            return true;
    }
    return false;
}

static bool loses_key(const struct external_copy *held, const json_t *document, const char *text)
{
    if (!held->document || text_equal(held->document, text))
        return false;
    struct error ignored;
    json_auto_t *before = json_read_signed(bytes_of_text(held->document), MAX_JSON_DEPTH, &ignored);
    return !before || !document || loses_key_for(before, document, FOR_AUTHENTICATION) ||
           loses_key_for(before, document, FOR_KEY_AGREEMENT);
}

/* A session does not record which key opened it, so the loss of any ends them all. */
static bool replace(struct change *change, const char *did, const struct external_copy *held,
                    const struct external_finding *finding, struct error *err)
{
    struct store *store = change->site->store;
    json_auto_t *document = json_deep_copy(finding->document);
    AUTO(buffer_free) struct buffer text = { 0 };
    if (document) {
        expiry_drop(document, instant_now());
        json_write(&text, document);
    }

    /* The old copy must not outlive a document that is too large to replace it. */
    bool fits = text.len <= MAX_DOCUMENT_KIB * KIB;
    AUTO(external_copy_free) struct external_copy copy = {
        .document = document && fits ? text_copy(text.text) : NULL,
        .version_id = text_copy(finding->version_id ? finding->version_id : held->version_id),
        .fetched_at = change->now,
    };
    bool lost = loses_key(held, fits ? document : NULL, copy.document);
    copy.rotations = held->rotations + lost;
    if (lost && (!sessions_revoke_did(store, did, err) ||
                 !change_record(change, "caller-rotated", did, finding->version_id, err)))
        return false;
    return stored_external_callers_put(store, did, &copy, err) && change_commit(change, NULL, err) &&
           (fits || fail(err, ERR_TOO_LARGE, "a caller's document may be at most %d KiB", MAX_DOCUMENT_KIB));
}

bool external_callers_take(struct site *site, const char *did, const struct external_finding *finding,
                           bool *expected, struct error *err)
{
    AUTO(external_copy_free) struct external_copy held = { 0 };
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, site, NULL, err) ||
        !stored_external_callers_is_expected(site->store, did, expected, err))
        return false;
    return !*expected || (stored_external_callers_find(site->store, did, &held, err) &&
                          check_history(&held, finding, err) && replace(&change, did, &held, finding, err));
}
