#include "ops/flush.h"

#include "docroot/docroot.h"
#include "docroot/html.h"
#include "ops/pages.h"
#include "ops/render.h"

static bool carry_out(struct site *site, const struct did_record *record, struct served_file *file,
                      const struct ready_log *ready, struct error *err)
{
    if (pages_has_kind(file->kind) && html_author(site->docroot, file->name) == PAGE_FOREIGN) {
        file->mark = MARK_GONE;
        return true;
    }
    if (file->mark == MARK_REMOVE) {
        file->mark = MARK_GONE;
        return docroot_remove(site->docroot, file->name, &file->stamp, err);
    }
    if (record->served_count == 0)
        return fail(err, ERR_INTERNAL, "%s is marked for writing, but belongs to no published DID",
                    file->name);
    AUTO(buffer_free) struct buffer content = { 0 };
    file->mark = MARK_NONE;
    if (file->kind == SERVED_LOG && ready->did_id == record->id && ready->text.len > 0)
        return docroot_write(site->docroot, file->name, ready->text, &file->stamp, err);
    return render_file(site, record, file, &content, err) &&
           docroot_write(site->docroot, file->name, buffer_view(&content), &file->stamp, err);
}

/*
 * A mark that survives only has its work repeated, so this needs no sync and its failure is no one's loss. A
 * removal is the exception: repeated later, it could take a file that someone has put there since.
 */
static void clear_marks(struct site *site, const struct served_files *files, size_t count)
{
    struct error ignored;
    bool removed = files->items[count - 1].mark == MARK_GONE;
    bool sound = removed ? store_begin(site->store, &ignored) : store_begin_unsynced(site->store, &ignored);
    for (size_t i = 0; sound && i < count; i++)
        sound = served_update(site->store, &files->items[i], &ignored);
    if (!sound || !store_commit(site->store, &ignored))
        store_rollback(site->store);
}

bool flush_did(struct site *site, int64_t did_id, const struct ready_log *ready, struct error *err)
{
    if (site->is_draft)
        return true;
    AUTO(served_files_free) struct served_files files = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!served_marked(site->store, did_id, &files, err) ||
        (files.count > 0 && !dids_get(site->store, did_id, &record, err)))
        return false;
    size_t done = 0;
    while (done < files.count && carry_out(site, &record, &files.items[done], ready, err))
        done++;
    if (done > 0)
        clear_marks(site, &files, done);
    return done == files.count;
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
        if (!flush_did(site, did_id, &(struct ready_log){ 0 }, &ignored))
            continue;
}
