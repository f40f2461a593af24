/* The steps of a restore, and the files of the home. ops/backup/restore_rules.c decides what the database
 * holds. */
#include "ops/backup/restore.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/admin/setup.h"
#include "ops/backup/archive.h"
#include "ops/backup/restore_merge.h"
#include "ops/change/change.h"
#include "ops/change/open.h"
#include "ops/site/disk.h"
#include "ops/site/lock.h"
#include "ops/site/restore_folder.h"
#include "store/dids/dids.h"
#include "store/dids/served.h"
#include "store/format.h"
#include "store/journal.h"
#include "store/restore/replace_database.h"

#define LOCK_WAIT 60
#define ASIDE RESTORE_FOLDER "/displaced"

struct job {
    const struct restore *restore;
    struct site place; /* only the home and its lock, which need no database */
    int home_lock;
    struct archive_header header;
    struct merge merge;
    bool sets_aside;
    char *displaced;
};

static void close_sites(struct job *job)
{
    site_close(&job->merge.draft);
    site_close(&job->merge.former);
    descriptor_close(&job->place.lock_fd);
}

static void job_free(struct job *job)
{
    close_sites(job);
    descriptor_close(&job->home_lock);
    archive_header_wipe(&job->header);
    free(job->place.home);
    free(job->displaced);
    json_decref(job->merge.since);
    json_decref(job->merge.warnings);
}

static bool enter_home(struct job *job, struct error *err)
{
    const char *home = job->restore->home;
    if (!folder_make(home, 0755, err))
        return false;
    job->merge.home = job->place.home = realpath(home, NULL);
    if (!job->place.home)
        return fail_system(err, "cannot enter %s", home);
    job->home_lock = lock_home(job->place.home, err);
    return job->home_lock >= 0;
}

/* A database that is damaged, or that `init` never finished, is displaced unread. */
static bool open_former(struct job *job, struct error *err)
{
    const char *home = job->place.home;
    if (!site_exists(home))
        return true;
    if (!job->restore->may_displace)
        return fail(err, ERR_CONFLICT, "%s already holds a site; choose another folder with --home", home);
    AUTO(text_free) char *database = site_file(&job->place, SITE_DATABASE);
    bool wreck = false;
    if (!disk_settle(&job->place, err) || !replace_database_is_damaged(database, &wreck, err))
        return false;
    if (wreck)
        warning_add(job->merge.warnings, "the database in %s was damaged, so nothing was taken from it",
                    home);
    if (wreck || setup_check_unused(home, err))
        return true;
    job->merge.former = err->code == ERR_CONFLICT ? site_open(home, err) : NULL;
    return job->merge.former != NULL;
}

static bool lock_and_clear(struct job *job, struct error *err)
{
    struct site *former = job->merge.former;
    if (!lock_take(&job->place, former ? former->settings.lock_timeout : LOCK_WAIT, err))
        return false;
    return former ? site_load_settings(former, err) && store_sync(former->store, err) &&
                        restore_folder_settle(former->home, former->restore_id, err)
                  : restore_folder_remove(job->place.home, err);
}

static bool unpack(struct job *job, const char *stage, struct error *err)
{
    AUTO(text_free) char *path = text_format("%s/" SITE_DATABASE, stage);
    if (!folder_make(stage, 0700, err))
        return false;
    AUTO(descriptor_close) int database = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return (database >= 0 || fail_system(err, "cannot create %s", path)) &&
           archive_unpack(job->restore->archive, job->restore->passphrase, &job->header, database,
                          job->restore->progress, err) &&
           vault_write_secret(stage, job->header.secret, err);
}

static bool open_draft(struct job *job, struct error *err)
{
    AUTO(text_free) char *stage = site_file(&job->place, RESTORE_FOLDER);
    if (!unpack(job, stage, err))
        return false;
    struct site *draft = job->merge.draft = site_open_bare(stage, err);
    if (draft)
        draft->is_draft = true;
    return (draft && store_check_integrity(draft->store, err) && site_refresh(draft, err) &&
            vault_check(draft, err) && replace_database_begin(draft->store, err)) ||
           fail_within(err, err->code, "the backup cannot be used");
}

/* A second name, so that the home is never without the file. */
static bool link_aside(struct job *job, const char *name, struct error *err)
{
    AUTO(text_free) char *path = site_file(&job->place, name);
    AUTO(text_free) char *aside = text_format("%s/" ASIDE "/%s", job->place.home, name);
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    job->sets_aside = true;
    return (link(path, aside) == 0 || fail_system(err, "cannot keep %s", path)) &&
           file_sync_parent(aside, err);
}

static bool set_aside(struct job *job, struct error *err)
{
    AUTO(text_free) char *folder = site_file(&job->place, ASIDE);
    AUTO(text_free) char *copy = text_format("%s/" SITE_DATABASE, folder);
    if (!folder_make(folder, 0700, err) || !link_aside(job, SITE_SECRET, err))
        return false;
    if (!job->merge.former)
        return link_aside(job, SITE_DATABASE, err) && link_aside(job, SITE_DATABASE "-wal", err) &&
               link_aside(job, SITE_DATABASE "-journal", err);
    job->sets_aside = true;
    return format_copy(job->merge.former->store, copy, err) &&
           replace_database_attach(job->merge.draft->store, copy, err);
}

static bool keep_displaced(struct job *job, struct error *err)
{
    if (!job->sets_aside)
        return true;
    AUTO(text_free) char *folder = site_file(&job->place, ASIDE);
    for (int number = 1; !job->displaced || access(job->displaced, F_OK) == 0; number++) {
        free(job->displaced);
        job->displaced = text_format("%s/displaced-%d", job->place.home, number);
    }
    return (rename(folder, job->displaced) == 0 || fail_system(err, "cannot make %s", job->displaced)) &&
           file_sync_parent(job->displaced, err);
}

static bool prepare(struct job *job, struct error *err)
{
    AUTO(text_free) char *logs = site_file(&job->place, "log");
    uint64_t random = 0;
    randombytes_buf(&random, sizeof random);
    job->merge.restore_id = (int64_t)(random >> 1) | 1;
    if (!open_draft(job, err) || !set_aside(job, err))
        return false;
    job->merge.created_at = job->header.created_at;
    return merge_run(&job->merge, err) && folder_make(logs, 0750, err) &&
           restore_folder_pledge_secret(job->place.home, job->merge.restore_id, err) &&
           keep_displaced(job, err);
}

static bool install(struct job *job, struct error *err)
{
    if (job->merge.former)
        return replace_database_overwrite(job->merge.former->store, job->merge.draft->store, err);
    AUTO(text_free) char *draft = site_file(job->merge.draft, SITE_DATABASE);
    AUTO(text_free) char *database = site_file(&job->place, SITE_DATABASE);
    site_close(&job->merge.draft);
    bool write_ahead = false;
    return disk_choose_journal(job->place.home, JOURNAL_BY_DISK, &write_ahead, err) &&
           journal_file_switch(draft, write_ahead, err) && format_install(draft, database, err);
}

/* Opening has written what it could. This says why, if anything is left. */
static bool finish_files(struct site *site, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!change_begin(&change, site, NULL, err))
        return false;
    for (int64_t did_id = 0; served_next_marked(site->store, did_id, &did_id, err);) {
        if (did_id == 0)
            return change_commit(&change, NULL, err);
        change_touch(&change, did_id);
    }
    return false;
}

static json_t *conclude(struct job *job, struct error *err)
{
    site_close(&job->merge.draft);
    if (!restore_folder_settle(job->place.home, job->merge.restore_id, err))
        return NULL;
    close_sites(job);
    AUTO(site_close) struct site *site = site_open(job->place.home, err);
    struct usage total;
    if (!site || !finish_files(site, err) || !dids_usage(site->store, NULL, clock_now(), &total, err))
        return NULL;
    json_t *result = json_object();
    json_set_text(result, "home", site->home);
    json_set_text(result, "url", site_url(site));
    json_set_text(result, "docroot", site_docroot(site));
    json_set_text(result, "did", site->did);
    json_set_integer(result, "created_at", job->header.created_at);
    json_set_integer(result, "dids", total.dids);
    if (job->displaced)
        json_set_text(result, "displaced", job->displaced);
    json_object_set(result, "since", job->merge.since);
    json_object_set(result, "warnings", job->merge.warnings);
    return result;
}

json_t *restore_site(const struct restore *restore, struct error *err)
{
    AUTO(job_free) struct job job = {
        .restore = restore,
        .place.lock_fd = -1,
        .home_lock = -1,
        .merge = { .docroot = restore->docroot,
                   .domain_docroots = restore->domain_docroots,
                   .plain = restore->plain,
                   .progress = restore->progress,
                   .since = json_array(),
                   .warnings = json_array() },
    };
    if (!enter_home(&job, err) || !open_former(&job, err) || !lock_and_clear(&job, err))
        return NULL;
    if (!prepare(&job, err)) {
        struct error ignored;
        site_close(&job.merge.draft);
        if (!restore_folder_remove(job.place.home, &ignored))
            error_wrap(err, err->code, "%s", ignored.message);
        error_wrap(err, err->code, "nothing was restored");
        return NULL;
    }

    /* A commit that reports a failure may yet have happened, so the stage is left for the next start. */
    if (!install(&job, err))
        return NULL;
    json_t *result = conclude(&job, err);
    if (!result)
        error_wrap(err, ERR_INTERNAL,
                   "the site is restored, and will be served once its files can be written");
    return result;
}
