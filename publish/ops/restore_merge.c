#include "ops/restore_merge.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/check.h"
#include "ops/place.h"
#include "ops/plan.h"
#include "ops/setup.h"
#include "ops/vault.h"
#include "store/entries.h"
#include "store/milestones.h"
#include "store/settings.h"
#include "store/succession.h"
#include "store/witnessed.h"

void merge_report(struct merge *merge, const char *subject, const char *change, const char *message)
{
    json_array_append_new(
        merge->since, json_pack("{s:s, s:s, s:s}", "subject", subject, "change", change, "message", message));
}

static bool has_same_url(const struct merge *merge)
{
    return merge->former && text_equal(merge->former->url, merge->draft->url);
}

static bool has_same_secret(const struct merge *merge)
{
    uint8_t secrets[2][VAULT_SECRET_SIZE];
    struct error ignored;
    bool same = merge->former && vault_check(merge->former, &ignored) &&
                vault_read_secret(merge->former, secrets[0], &ignored) &&
                vault_read_secret(merge->draft, secrets[1], &ignored) &&
                sodium_memcmp(secrets[0], secrets[1], VAULT_SECRET_SIZE) == 0;
    sodium_memzero(secrets, sizeof secrets);
    return same;
}

static char *within_home(const struct merge *merge, const char *path)
{
    return path[0] == '/' ? text_copy(path) : text_format("%s/%s", merge->home, path);
}

/* Gives the setting's value. */
static char *choose_docroot(const struct merge *merge, struct error *err)
{
    if (merge->docroot)
        return setup_docroot(merge->home, merge->docroot, err);
    AUTO(text_free) char *path =
        within_home(merge, (has_same_url(merge) ? merge->former : merge->draft)->settings.docroot);
    char *setting = setup_docroot(merge->home, path, err);
    if (!setting)
        error_wrap(err, err->code, "name another document root with --docroot, as the site's cannot be used");
    return setting;
}

/* Whether the folder is this site's document root, moved. */
static bool serves_own_did(struct site *draft, const char *docroot)
{
    AUTO(text_free) char *name = place_file_name(draft, SITE_DID_PATH, SERVED_LOG, NULL);
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(buffer_free) struct buffer first = { 0 };
    AUTO(buffer_free) struct buffer log = { 0 };
    struct error ignored;
    return dids_find(draft->store, SITE_DID_PATH, 0, &record, &ignored) &&
           entries_read(draft->store, record.id, 1, 1, &first, &ignored) &&
           docroot_read(docroot, name, draft->settings.limits.log_bytes, &log, &ignored) &&
           bytes_start_with(buffer_view(&log), buffer_view(&first).text);
}

/* Whoever last wrote in the document root knows best which of its files are ours. */
static bool settle_names(struct merge *merge, const char *setting, const char *docroot, struct error *err)
{
    struct site *draft = merge->draft;
    AUTO(text_free) char *former = merge->former ? realpath(merge->former->docroot, NULL) : NULL;
    if (text_equal(former, docroot))
        return succession_take_names(draft->store, err);
    setup_warn_of_sandbox(merge->home, setting, merge->warnings);
    if (former)
        warning_add(merge->warnings, "the files in %s stay there, and are no longer kept up to date", former);
    return text_equal(setting, draft->settings.docroot) || serves_own_did(draft, docroot) ||
           served_forget_all(draft->store, err);
}

static bool report_access(struct merge *merge, struct error *err)
{
    json_auto_t *entries = succession_regained_access(merge->draft->store, err);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        AUTO(text_free) char *message =
            text_format("has the role %s again, though its entry was removed or changed since the backup",
                        json_member_text(entry, "role"));
        merge_report(merge, json_member_text(entry, "did"), "access", message);
    }
    return entries != NULL;
}

static bool take_from_former(struct merge *merge, const struct caller *caller, struct error *err)
{
    if (!has_same_url(merge))
        return true;
    return succession_take_audit(merge->draft->store, err) &&
           succession_take_revoked_apikeys(merge->draft->store, err) && report_access(merge, err) &&
           merge_former_keys(merge, caller, err) &&
           witnessed_take_displaced(merge->draft->store, text_equal(merge->former->did, merge->draft->did),
                                    err) &&
           merge_former_logs(merge, caller, err);
}

/* A message is acted on once, so either the record of them is whole, or earlier ones are refused. */
static bool write_milestones(struct merge *merge, int64_t now, struct error *err)
{
    struct milestones milestones = { .forgot_before = now };
    if (has_same_secret(merge) && (!milestones_read(merge->former->store, &milestones, err) ||
                                   !succession_take_messages(merge->draft->store, err)))
        return false;
    if (milestones.backed_up_at < merge->created_at)
        milestones.backed_up_at = merge->created_at;
    milestones.restore_id = merge->restore_id;
    return milestones_write(merge->draft->store, &milestones, err);
}

static bool plan_all(struct merge *merge, struct change *change, struct error *err)
{
    struct site *draft = merge->draft;
    AUTO(did_record_free) struct did_record record = { 0 };
    struct usage total;
    if (!dids_usage(draft->store, NULL, change->now, &total, err))
        return false;
    for (int64_t done = 1; dids_get_next(draft->store, record.id, &record, err); done++) {
        if (!record.id)
            return true;
        if (!check_stored_log(draft, record.id, err) ||
            !plan_files(change, &record, PLAN_ALL, merge->warnings, err))
            return fail_within(err, err->code, "%s", record.path);
        if (merge->progress)
            merge->progress(done, total.dids);
    }
    return false;
}

static bool finish(struct merge *merge, const struct caller *caller, const char *setting, struct error *err)
{
    struct site *draft = merge->draft;
    char time[TIME_TEXT_SIZE];
    AUTO(text_free) char *detail = text_format("the backup of %s", time_format(merge->created_at, time));
    AUTO(change_end) struct change change = { 0 };
    return change_begin(&change, draft, caller, err) && plan_all(merge, &change, err) &&
           write_milestones(merge, change.now, err) &&
           stored_settings_write(draft->store, "docroot", setting, err) &&
           change_record(&change, "restore", draft->url, detail, err) && change_commit(&change, NULL, err);
}

bool merge_run(struct merge *merge, struct error *err)
{
    struct site *draft = merge->draft;
    AUTO(text_free) char *setting = choose_docroot(merge, err);
    if (!setting)
        return false;

    /* The draft lies elsewhere than the home, so until the end it needs the full path. */
    AUTO(text_free) char *docroot = within_home(merge, setting);
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(draft, &caller);
    return settle_names(merge, setting, docroot, err) &&
           stored_settings_write(draft->store, "docroot", docroot, err) && site_load_settings(draft, err) &&
           witnessed_note_lapse(draft->store, err) && take_from_former(merge, &caller, err) &&
           merge_served_logs(merge, &caller, err) && finish(merge, &caller, setting, err);
}
