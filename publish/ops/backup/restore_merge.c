#include "ops/backup/restore_merge.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/admin/check.h"
#include "ops/admin/setup.h"
#include "ops/backup/restore_rules.h"
#include "ops/change/plan.h"
#include "ops/records/place.h"
#include "ops/site/vault.h"
#include "store/backup_state.h"
#include "store/dids/entries.h"
#include "store/origins.h"
#include "store/outbound/witnessed.h"
#include "store/restore/restore_tables.h"

void merge_report(struct merge *merge, const char *subject, const char *change, bool kept,
                  const char *message)
{
    json_array_append_new(merge->since, json_pack("{s:s, s:s, s:s, s:b}", "subject", subject, "change",
                                                  change, "message", message, "kept", kept));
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
        within_home(merge, (merge->same_url ? merge->former : merge->draft)->settings.docroot);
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
           docroot_read(docroot_file(docroot, name), draft->settings.limits.log_bytes, &log, &ignored) &&
           bytes_start_with(buffer_view(&log), buffer_view(&first).text);
}

/* Whoever last wrote in the document root knows best which of its files are ours. */
bool merge_served_names(struct merge *merge, struct error *err)
{
    struct site *draft = merge->draft;
    const char *setting = merge->docroot_setting;
    AUTO(text_free) char *docroot = within_home(merge, setting);
    AUTO(text_free) char *former = merge->former ? realpath(site_docroot(merge->former), NULL) : NULL;
    if (text_equal(former, docroot))
        return restore_tables_take_names(draft->store, err);
    setup_warn_of_sandbox(merge->home, setting, merge->warnings);
    if (former)
        warning_add(merge->warnings, "the files in %s stay there, and are no longer kept up to date", former);
    return text_equal(setting, draft->settings.docroot) || serves_own_did(draft, docroot) ||
           served_forget_all(draft->store, err);
}

/* The draft lies elsewhere than the home, so until the end it needs the full path. */
bool merge_docroot_setting(struct merge *merge, struct error *err)
{
    AUTO(text_free) char *docroot = within_home(merge, merge->docroot_setting);
    return stored_origins_set_docroot(merge->draft->store, FIRST_ORIGIN, docroot, err) &&
           site_load_settings(merge->draft, err);
}

bool merge_messages(struct merge *merge, struct error *err)
{
    return !has_same_secret(merge) || restore_tables_take_messages(merge->draft->store, err);
}

/* A message is acted on once, so either the record of them is whole, or earlier ones are refused. */
bool merge_backup_state(struct merge *merge, struct error *err)
{
    struct backup_state backup_state = { .forgot_before = clock_now() };
    if (has_same_secret(merge) && !backup_state_read(merge->former->store, &backup_state, err))
        return false;
    if (backup_state.backed_up_at < merge->created_at)
        backup_state.backed_up_at = merge->created_at;

    /* The open draft follows, or it would take this for another process's restore and refuse to change. */
    backup_state.restore_id = merge->draft->restore_id = merge->restore_id;
    return backup_state_write(merge->draft->store, &backup_state, err);
}

bool merge_witness_lapse(struct merge *merge, struct error *err)
{
    return witnessed_note_lapse(merge->draft->store, err);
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

        /* Saving measures it again, as its files and pending entries may have changed. */
        if (!check_stored_log(draft, record.id, err) ||
            (merge->same_url && !dids_save(draft->store, &record, err)) ||
            !plan_files(change, &record, PLAN_ALL, merge->warnings, err))
            return fail_within(err, err->code, "%s", record.path);
        if (merge->progress)
            merge->progress(done, total.dids);
    }
    return false;
}

static bool finish(struct merge *merge, struct error *err)
{
    struct site *draft = merge->draft;
    char time[TIME_TEXT_SIZE];
    AUTO(text_free) char *detail = text_format("the backup of %s%s", time_format(merge->created_at, time),
                                               merge->plain ? ", plain" : "");
    AUTO(change_end) struct change change = { 0 };
    return change_begin(&change, draft, merge->caller, err) && plan_all(merge, &change, err) &&
           stored_origins_set_docroot(draft->store, FIRST_ORIGIN, merge->docroot_setting, err) &&
           change_record(&change, "restore", site_url(draft), detail, err) &&
           change_commit(&change, NULL, err);
}

static bool meet_former(struct merge *merge, struct error *err)
{
    bool same_site = false;
    merge->same_url = merge->former && text_equal(site_url(merge->former), site_url(merge->draft));
    if (merge->same_url && !restore_tables_begin(merge->draft->store, merge->plain, &same_site, err))
        return false;
    if (merge->former && !same_site)
        warning_add(
            merge->warnings,
            "%s held another site than the backup's, so its access list and other rights were not kept",
            merge->home);
    return true;
}

bool merge_run(struct merge *merge, struct error *err)
{
    AUTO(text_free) char *setting = meet_former(merge, err) ? choose_docroot(merge, err) : NULL;
    if (!setting)
        return false;
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(merge->draft, &caller);
    merge->caller = &caller;
    merge->docroot_setting = setting;
    bool done = restore_rules_apply(merge, err) && finish(merge, err);
    merge->caller = NULL;
    merge->docroot_setting = NULL;
    return done;
}
