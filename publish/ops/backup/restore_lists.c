/* Keeping what status lists and attested resources have said since a backup, so that a restore undoes no
 * revocation. */
#include "base/json.h"
#include "base/text.h"
#include "ops/backup/restore_merge.h"
#include "ops/credentials/list_merge.h"
#include "ops/resources/resource_keep.h"

static void report(struct merge *merge, const char *path, const char *source)
{
    AUTO(text_free) char *message = text_format(
        "credentials were revoked, suspended or resumed since the backup, as %s shows, and that stands",
        source);
    const json_t *last = json_array_get(merge->since, json_array_size(merge->since) - 1);
    if (!text_equal(json_member_text(last, "subject"), path) ||
        !text_equal(json_member_text(last, "message"), message))
        merge_report(merge, path, "status", true, message);
}

static bool join_former(struct merge *merge, struct change *change, struct error *err)
{
    json_auto_t *rows = stored_lists_all(merge->former->store, err);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        AUTO(stored_list_free) struct stored_list list = { 0 };
        bool learned = false;
        if (!stored_lists_get(merge->former->store, json_member_text(json_array_get(rows, i), "token"), &list,
                              err) ||
            !list_merge_stored(change, &list, &learned, err))
            return false;
        if (learned)
            report(merge, list.path, "the displaced database");
    }
    return rows != NULL;
}

static bool join_served(struct merge *merge, struct change *change, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    while (dids_get_next(merge->draft->store, record.id, &record, err)) {
        int64_t count = 0;
        if (!record.id)
            return true;
        if (!list_merge_folder(change, &record, NULL, &count, merge->warnings, err))
            return false;
        if (count > 0)
            merge_report(merge, record.path, "status", true,
                         "its served status lists say more than the backup does, and that stands");
    }
    return false;
}

/* Last of all, since signing gives a list a new time, and so the last word on its suspensions. */
static bool follow_keys(struct merge *merge, struct change *change, struct error *err)
{
    json_auto_t *rows = stored_lists_all(merge->draft->store, err);
    const char *done = NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const char *scid = json_member_text(json_array_get(rows, i), "scid");
        if (!text_equal(scid, done) && !list_files_follow_keys(change, scid, merge->warnings, err))
            return false;
        done = scid;
    }
    return rows != NULL;
}

/* The tokens of the lists that had room for more credentials, of which no displaced database can tell. */
static json_t *find_unrecorded(struct merge *merge, struct error *err)
{
    json_auto_t *rows = stored_lists_all(merge->draft->store, err);
    json_auto_t *tokens = rows ? json_array() : NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const char *token = json_member_text(json_array_get(rows, i), "token");
        AUTO(stored_list_free) struct stored_list list = { 0 };
        AUTO(stored_list_free) struct stored_list former = { 0 };
        if (!stored_lists_get(merge->draft->store, token, &list, err) ||
            (merge->is_joined && !stored_lists_get(merge->former->store, token, &former, err)))
            return NULL;
        if (list.room > 0 && !*former.token)
            json_array_append_new(tokens, json_string(token));
    }
    return json_incref(tokens);
}

static bool note_unrecorded(struct store *store, const json_t *tokens, struct error *err)
{
    for (size_t i = 0; i < json_array_size(tokens); i++) {
        AUTO(stored_list_free) struct stored_list list = { 0 };
        if (!stored_lists_get(store, json_text(json_array_get(tokens, i)), &list, err) ||
            !list_merge_note_lost(store, &list, err))
            return false;
    }
    return true;
}

bool merge_status_lists(struct merge *merge, struct error *err)
{
    struct store *store = merge->draft->store;
    AUTO(change_end) struct change change = { 0 };
    json_auto_t *unrecorded =
        change_begin(&change, merge->draft, merge->caller, err) ? find_unrecorded(merge, err) : NULL;

    /* They are noted twice, since the key may have changed after the backup, and both may have signed. */
    return unrecorded && note_unrecorded(store, unrecorded, err) &&
           (!merge->is_joined || join_former(merge, &change, err)) && join_served(merge, &change, err) &&
           follow_keys(merge, &change, err) && note_unrecorded(store, unrecorded, err) &&
           stored_lists_close(store, NULL, err) && change_commit(&change, NULL, err);
}

bool merge_served_resources(struct merge *merge, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!change_begin(&change, merge->draft, merge->caller, err))
        return false;
    while (dids_get_next(merge->draft->store, record.id, &record, err)) {
        int64_t count = 0;
        if (!record.id)
            return change_commit(&change, NULL, err);
        if (!resource_take_folder(&change, &record, NULL, &count, err))
            return false;
        if (count > 0)
            merge_report(merge, record.path, "file", true,
                         "its served attested resources say more than the backup does, and that stands");
    }
    return false;
}
