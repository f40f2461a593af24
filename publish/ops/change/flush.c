#include "ops/change/flush.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "docroot/html.h"
#include "ops/change/set_aside.h"
#include "ops/records/did_method.h"
#include "ops/records/place.h"
#include "ops/records/served_log.h"
#include "ops/records/served_type.h"
#include "store/audit.h"

/* One DID's marked files, while they are being dealt with. */
struct flush {
    struct site *site;
    struct did_record record; /* empty for a DID that was deleted */
    struct served_files files;
    json_t *set_aside; /* {name in the document root: name of its copy in the home} */
};

static void flush_free(struct flush *flush)
{
    did_record_free(&flush->record);
    served_files_free(&flush->files);
    json_decref(flush->set_aside);
}

/* `content` is what will take the file's place, and is NULL for a removal. */
static bool make_way(struct flush *flush, const struct served_file *file, const struct bytes *content,
                     struct error *err)
{
    struct site *site = flush->site;
    AUTO(text_free) char *copy = NULL;
    AUTO(served_log_free) struct served_log log = { 0 };
    if (served_is(file->kind, IS_PAGE))
        return true;

    /* For a log the file's time is not proof enough: the new one is seen to start with the old. */
    if (content && file->kind == SERVED_LOG && !did_method_of(flush->record.did)->read_copies) {
        if (docroot_holds_start(place_file(site, file->name), *content))
            return true;
        if (!served_log_read(site, &flush->record, &log, err) ||
            (log.standing != SERVED_LOG_ANOTHER && !served_log_require_known(&flush->record, &log, err)))
            return false;
    } else if (docroot_is_as_written(place_file(site, file->name), file->stamp) ||
               (content && docroot_holds(place_file(site, file->name), *content))) {
        return true;
    }
    if (!set_aside_unless_ours(site, file, &copy, err))
        return false;
    if (copy)
        json_set_text(flush->set_aside, file->name, copy);
    return true;
}

static bool carry_out(struct flush *flush, struct served_file *file, const struct ready_log *ready,
                      struct error *err)
{
    struct site *site = flush->site;
    const struct did_record *record = &flush->record;
    if (served_is(file->kind, IS_PAGE) && html_author(place_file(site, file->name)) == PAGE_FOREIGN) {
        file->mark = MARK_GONE;
        return true;
    }
    if (file->mark == MARK_REMOVE) {
        file->mark = MARK_GONE;
        return make_way(flush, file, NULL, err) &&
               docroot_remove(place_file(site, file->name), &file->stamp, err);
    }
    if (record->served_count == 0)
        return fail(err, ERR_INTERNAL, "%s is marked for writing, but belongs to no published DID",
                    file->name);
    AUTO(buffer_free) struct buffer rendered = { 0 };
    bool is_ready = file->kind == SERVED_LOG && ready->did_id == record->id && ready->text.len > 0;
    if (!is_ready && !render_file(site, record, file, &rendered, err))
        return false;
    struct bytes content = is_ready ? ready->text : buffer_view(&rendered);
    if (!make_way(flush, file, &content, err))
        return false;
    file->mark = MARK_NONE;
    file->fingerprint = set_aside_fingerprint(file->kind, content);
    return docroot_write(place_file(site, file->name), content, &file->stamp, err);
}

/*
 * A mark that survives only has its work repeated, so this needs no sync and its failure is no one's loss. A
 * removal is the exception: repeated later, it could take a file that someone has put there since.
 */
static void clear_marks(const struct flush *flush, size_t count)
{
    struct error ignored;
    struct store *store = flush->site->store;
    bool removed = flush->files.items[count - 1].mark == MARK_GONE;
    bool sound = removed ? store_begin(store, &ignored) : store_begin_unsynced(store, &ignored);
    for (size_t i = 0; sound && i < count; i++) {
        const struct served_file *file = &flush->files.items[i];
        const char *copy = json_member_text(flush->set_aside, file->name);
        struct audit_record note = { clock_now(), "site", "set-aside", file->name, copy };
        sound = served_update(store, file, &ignored) && (!copy || audit_insert(store, &note, &ignored));
    }
    if (!sound || !store_commit(store, &ignored))
        store_rollback(store);
}

bool flush_did(struct site *site, int64_t did_id, const struct ready_log *ready, json_t *warnings,
               struct error *err)
{
    if (site->is_draft)
        return true;
    AUTO(flush_free) struct flush flush = { .site = site, .set_aside = json_object() };
    struct served_files *files = &flush.files;
    if (!served_marked(site->store, did_id, files, err))
        return false;
    if (files->count == 0)
        return true;
    bool only_pages = true;
    for (size_t i = 0; i < files->count; i++)
        only_pages &= served_is(files->items[i].kind, IS_PAGE);

    /* The marks may have come back with an older database, and the proofs are written before the log. */
    if (!dids_get(site->store, did_id, &flush.record, err) ||
        (!only_pages && !served_log_guard(site, &flush.record, true, err)))
        return false;
    size_t done = 0;
    while (done < files->count && carry_out(&flush, &files->items[done], ready, err))
        done++;
    if (done > 0)
        clear_marks(&flush, done);

    const char *name;
    json_t *copy;
    json_object_foreach (flush.set_aside, name, copy)
        warning_add(warnings, "%s was not as didpress had written it; it is kept in the site's home as %s",
                    name, json_text(copy));
    return done == files->count;
}

static int64_t next_marked(struct site *site, int64_t after_id)
{
    struct error ignored;
    int64_t did_id = 0;
    return !site->is_draft && served_next_marked(site->store, after_id, &did_id, &ignored) ? did_id : 0;
}

bool flush_is_needed(struct site *site)
{
    return next_marked(site, 0) != 0;
}

void flush_leftovers(struct site *site)
{
    struct error ignored;
    int64_t first = next_marked(site, 0);
    if (first != 0 && !store_sync(site->store, &ignored))
        return;
    for (int64_t did_id = first; did_id != 0; did_id = next_marked(site, did_id))
        if (!flush_did(site, did_id, &(struct ready_log){ 0 }, NULL, &ignored))
            continue;
}
