#include "ops/site/site.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/twin.h"
#include "ops/site/disk.h"
#include "ops/site/lock.h"
#include "ops/site/restore_folder.h"
#include "ops/site/spare_room.h"
#include "ops/site/vault.h"
#include "store/backup_state.h"
#include "store/dids/dids.h"
#include "store/dids/entries.h"
#include "store/format.h"
#include "store/origins.h"

/* Another process may be migrating a large database. */
#define MIGRATION_WAIT 60

static bool may_be_home(const char *home, bool when_unreadable)
{
    AUTO(text_free) char *path = text_format("%s/%s", home, SITE_DATABASE);
    return access(path, F_OK) == 0 || (when_unreadable && errno == EACCES);
}

bool site_exists(const char *home)
{
    return may_be_home(home, false);
}

char *site_find_home(const char *given)
{
    const char *named = given ? given : getenv("DIDPRESS_HOME");
    if (named && (given || *named))
        return text_format("%s", named);
    return text_format("%s", site_exists(".") ? "." : SYSTEM_HOME);
}

char *site_file(const struct site *site, const char *name)
{
    return name[0] == '/' ? text_format("%s", name) : text_format("%s/%s", site->home, name);
}

static void forget_names(struct site *site)
{
    text_free(&site->did);
    text_free(&site->twin_did);
    json_decref(site->names);
    site->names = NULL;
    site->named_at = NULL;
}

static void forget_identity(struct site *site)
{
    vault_forget(site);
    while (site->origins_read) {
        struct origin *origin = site->origins_read;
        site->origins_read = origin->older;
        location_free(&origin->location);
        free(origin->url);
        free(origin->docroot);
        free(origin->prefix);
        free(origin->name);
        free(origin->own_path);
        free(origin->label);
        free(origin);
    }
    free((void *)site->origins);
    site->origins = NULL;
    site->origin_count = 0;
    forget_names(site);
}

/* After a restore this may be another site altogether. */
static bool follow_restore(struct site *site, struct error *err)
{
    struct backup_state backup_state;
    if (!backup_state_read(site->store, &backup_state, err))
        return false;
    if (backup_state.restore_id != site->restore_id)
        forget_identity(site);
    site->restore_id = backup_state.restore_id;
    site->forgot_before = backup_state.forgot_before;
    return true;
}

static bool connect_database(struct site *site, struct error *err)
{
    AUTO(text_free) char *path = site_file(site, SITE_DATABASE);
    site->store = disk_settle(site, err) ? store_open(path, err) : NULL;
    bool outdated = false;
    if (!site->store || !format_check(site->store, &outdated, err))
        return false;
    bool current = !outdated || (lock_take(site, MIGRATION_WAIT, err) && format_migrate(site->store, err));
    lock_release(site);
    return current && follow_restore(site, err);
}

/* Even a reader needs some room, for the index of the write-ahead log. */
static bool connect_on_any_disk(struct site *site, struct error *err)
{
    if (connect_database(site, err))
        return true;
    store_close(&site->store);
    return spare_room_rescues(site->home, err) && connect_database(site, err);
}

struct site *site_open_bare(const char *home, struct error *err)
{
    if (!*home || !may_be_home(home, true))
        return fail_null(
            err, ERR_NOT_FOUND,
            "there is no site in %s%s: make one with \"didpress init --url URL\", or name yours with --home "
            "or DIDPRESS_HOME",
            text_equal(home, SYSTEM_HOME) ? "the current folder or in " : "", *home ? home : "\"\"");
    struct site *site = memory_new(1, sizeof *site);
    site->lock_fd = -1;
    site->home = realpath(home, NULL);
    if (!site->home)
        error_set_system(err, "cannot enter %s", home);
    if (!site->home || !connect_on_any_disk(site, err))
        site_close(&site);
    return site;
}

static bool unfinished(const struct site *site, struct error *err)
{
    return fail(err, ERR_INTERNAL, "\"didpress init\" did not finish in %s; run it again", site->home);
}

char *site_name_of(const struct location *location)
{
    return location->port ? text_format("%s:%u", location->host, location->port) : text_copy(location->host);
}

/* An origin's URL never changes, so one that was read before is used again, and others may keep pointers to
 * it. */
static struct origin *origin_of_row(struct site *site, const json_t *row, struct error *err)
{
    for (struct origin *known = site->origins_read; known; known = known->older)
        if (known->id == json_member_integer(row, "id") &&
            text_equal(known->prefix, json_member_text(row, "prefix")))
            return known;
    struct location location = { 0 };
    if (!location_of_url(json_member_text(row, "url"), &location, NULL, err)) {
        error_wrap(err, ERR_INTERNAL, "the stored URL is damaged");
        return NULL;
    }
    struct origin *origin = memory_new(1, sizeof *origin);
    *origin = (struct origin){ .id = json_member_integer(row, "id"),
                               .location = location,
                               .url = location_url(&location),
                               .prefix = text_copy(json_member_text(row, "prefix")),
                               .name = site_name_of(&location),
                               .own_path = text_format("%s" SITE_DID_PATH, json_member_text(row, "prefix")),
                               .older = site->origins_read };
    return site->origins_read = origin;
}

bool site_load_settings(struct site *site, struct error *err)
{
    json_auto_t *rows = stored_origins_list(site->store, err);
    if (!rows || !settings_load(site->store, json_array_get(rows, 0), &site->settings, err))
        return false;
    if (json_array_size(rows) == 0)
        return unfinished(site, err);
    struct origin **origins = memory_new(json_array_size(rows), sizeof(struct origin *));
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        origins[i] = origin_of_row(site, row, err);
        if (!origins[i]) {
            free((void *)origins);
            return false;
        }
        free(origins[i]->docroot);
        origins[i]->docroot = site_file(site, json_member_text(row, "docroot"));
        origins[i]->is_default = json_member_integer(row, "is_default");
        free(origins[i]->label);
        origins[i]->label = text_copy(json_member_text(row, "label"));
        origins[i]->created_at = json_member_integer(row, "created_at");
        origins[i]->disabled_at = json_member_integer(row, "disabled_at");
    }
    free((void *)site->origins);
    site->origins = origins;
    site->origin_count = json_array_size(rows);
    return true;
}

const char *site_url(const struct site *site)
{
    return site->origins[0]->url;
}

const struct location *site_location(const struct site *site)
{
    return &site->origins[0]->location;
}

const char *site_docroot(const struct site *site)
{
    return site->origins[0]->docroot;
}

const char *site_own_path(const struct site *site)
{
    return site->origins[0]->own_path;
}

/* Only a site that has moved has a primary other than its first origin, or a second origin to come back from.
 */
static bool load_former_names(struct site *site, const struct did_record *record, struct error *err)
{
    AUTO(buffer_free) struct buffer line = { 0 };
    if (site->origin_count == 1 && site->origins[0]->id == FIRST_ORIGIN)
        return true;
    if (!entries_read(site->store, record->id, record->served_count, record->served_count, &line, err))
        return false;
    struct error ignored;
    json_auto_t *entry = json_read_signed(buffer_view(&line), MAX_JSON_DEPTH, &ignored);
    const json_t *aliases = json_object_get(json_object_get(entry, "state"), "alsoKnownAs");
    AUTO(text_free) char *prefix = text_format("did:webvh:%s:", record->scid);
    for (size_t i = 0; i < json_array_size(aliases); i++) {
        const char *alias = json_text(json_array_get(aliases, i));
        if (!text_starts_with(alias, prefix) || json_list_has(site->names, alias))
            continue;
        AUTO(text_free) char *twin = webvh_twin_did(alias);
        json_array_append_new(site->names, json_string(alias));
        json_array_append_new(site->names, json_string(twin));
    }
    return true;
}

static bool load_own_did(struct site *site, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!dids_find(site->store, site_own_path(site), clock_now(), &record, err))
        return false;
    if (!record.did)
        return unfinished(site, err);
    forget_names(site);
    site->did = text_copy(record.did);
    site->twin_did = webvh_twin_did(record.did);
    site->names = json_pack("[s, s]", site->did, site->twin_did);
    if (!load_former_names(site, &record, err))
        return false;
    site->named_at = site->origins[0];
    return true;
}

bool site_confirm(struct site *site, struct error *err)
{
    bool outdated;
    struct backup_state backup_state;
    if (!store_has_moved(site->store)) {
        if (!format_check(site->store, &outdated, err) || !backup_state_read(site->store, &backup_state, err))
            return false;
        if (backup_state.restore_id == site->restore_id)
            return true;
    }
    error_set(err, ERR_BUSY,
              "the site has just been restored from a backup; nothing was changed, so try again");
    err->retry_after = 1;
    return false;
}

bool site_await(struct site *site, struct instant time, struct error *err)
{
    if (!site->may_defer || instant_compare(time, instant_now()) <= 0) {
        clock_sleep_until(time);
        return true;
    }
    site->deferred_until = time;
    error_set(err, ERR_BUSY, "the entry's time has not yet come; nothing was changed, so try again");
    err->retry_after = 1;
    return false;
}

static void close_locks(struct site *site)
{
    descriptor_close(&site->lock_fd);
    if (site->turns_fd > 0)
        descriptor_close(&site->turns_fd);
}

/* A stage under a lock that is held is a restore in progress. */
static void settle_restore(struct site *site)
{
    struct error ignored;
    if (!restore_folder_exists(site->home) || !lock_take(site, 0, &ignored))
        return;
    if (site_confirm(site, &ignored) && store_sync(site->store, &ignored) &&
        restore_folder_settle(site->home, site->restore_id, &ignored))
        vault_forget(site);
    lock_release(site);
}

/* The old connection stays until there is a new one, so that a failure leaves the site fit to try again. */
static bool reconnect_if_moved(struct site *site, struct error *err)
{
    if (!store_has_moved(site->store))
        return true;
    struct store *old = site->store;
    close_locks(site);
    bool connected = connect_database(site, err);
    store_close(connected ? &old : &site->store);
    if (connected)
        forget_identity(site);
    else
        site->store = old;
    return connected;
}

bool site_reload(struct site *site, struct error *err)
{
    bool outdated;
    site->clock_witness = (struct clock_witness){ 0 };
    site->clock_confirmed = false;
    if (!reconnect_if_moved(site, err) || !format_check(site->store, &outdated, err) ||
        !follow_restore(site, err))
        return false;
    settle_restore(site);
    vault_refresh(site);
    return site_load_settings(site, err) && (site->named_at == site->origins[0] || load_own_did(site, err));
}

/*
 * After writing, unless another process is at it: leaves the site all in didpress.db, with no write-ahead log
 * to replay, and its spare room held back.
 */
static void settle_disk(struct site *site)
{
    struct error ignored;
    if (!site->store || !store_has_written(site->store) || !lock_take(site, 0, &ignored))
        return;
    store_checkpoint(site->store);
    if (site->did && !site->is_draft)
        spare_room_keep(site->home);
    lock_release(site);
}

void site_close(struct site **site)
{
    struct site *closing = *site;
    if (!closing)
        return;
    settle_disk(closing);
    store_close(&closing->store);
    close_locks(closing);
    forget_identity(closing);
    settings_free(&closing->settings);
    free(closing->home);
    free(closing);
    *site = NULL;
}
