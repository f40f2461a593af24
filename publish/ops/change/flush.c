#include "ops/change/flush.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/compressed_copy.h"
#include "docroot/docroot.h"
#include "docroot/html.h"
#include "ops/change/long_log.h"
#include "ops/change/served_resource.h"
#include "ops/change/served_status.h"
#include "ops/change/set_aside.h"
#include "ops/records/did_method.h"
#include "ops/records/place.h"
#include "ops/records/served_log.h"
#include "ops/records/served_type.h"
#include "ops/records/tails_file.h"
#include "ops/site/lock.h"
#include "ops/site/turns.h"

/* A batch ends at this many files, or as soon as another process waits for the lock. */
#define BATCH_FILES 64

/* What keeps failing is tried at once this often. From then on, trying takes a hundredth of the time. */
#define PROMPT_TRIES 8
#define REST_FACTOR 100
#define SHORTEST_REST_MS 1000
#define LONGEST_REST_MS 60000

/* Between two batches, others who wait have the lock for twice as long as the batch took, up to this. */
#define LONGEST_PAUSE_MS 50

/* One batch of a DID's marked files, while it is being dealt with. */
struct flush {
    struct site *site;
    struct did_record record; /* empty for a DID that was deleted */
    struct served_files files;
    struct docroot_batch batch;
    json_t *set_aside; /* {name in the document root: name of its copy in the home} */
};

static void flush_free(struct flush *flush)
{
    did_record_free(&flush->record);
    served_files_free(&flush->files);
    docroot_batch_free(&flush->batch);
    json_decref(flush->set_aside);
}

/* `content` is what will take the file's place, and is NULL for a removal. */
static bool make_way(struct flush *flush, const struct served_file *file, const struct bytes *content,
                     struct error *err)
{
    struct site *site = flush->site;
    AUTO(text_free) char *copy = NULL;
    AUTO(served_log_free) struct served_log log = { 0 };

    /* A tails file is either the stored one or, lacking the hash in its name, of no use. */
    if (served_is(file->kind, IS_PAGE) || file->kind == SERVED_TAILS || file->kind == SERVED_NAME_LINK)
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
    if (served_type_of(file->kind)->parts == PLAN_STATUS &&
        !served_status_guard(site, &flush->record, file, err))
        return false;
    if (file->kind == SERVED_RESOURCE && !served_resource_guard(site, &flush->record, file->name, err))
        return false;
    if (!set_aside_unless_ours(site, file, &copy, err))
        return false;
    if (copy)
        json_set_text(flush->set_aside, file->name, copy);
    return true;
}

/* A compressed copy that is dated as its log is ours, so an ordinary write unpacks nothing. */
static bool clear_foreign_copy(struct flush *flush, const struct served_file *log, struct error *err)
{
    struct docroot_file place = place_file(flush->site, log->name);
    AUTO(text_free) char *copy = NULL;
    if (compressed_copy_is_due(place) && !set_aside_compressed(flush->site, log->name, &copy, err))
        return false;
    if (!copy)
        return true;
    AUTO(text_free) char *name = text_format("%s" COMPRESSED_SUFFIX, log->name);
    json_set_text(flush->set_aside, name, copy);
    return compressed_copy_drop(place, NULL, err);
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
    if (file->kind == SERVED_LOG && !clear_foreign_copy(flush, file, err))
        return false;
    if (file->mark == MARK_REMOVE) {
        file->mark = MARK_GONE;
        return make_way(flush, file, NULL, err) &&
               compressed_copy_drop(place_file(site, file->name), NULL, err) &&
               docroot_remove(place_file(site, file->name), &file->stamp, &flush->batch, err);
    }
    if (record->served_count == 0)
        return fail(err, ERR_INTERNAL, "%s is marked for writing, but belongs to no published DID",
                    file->name);
    if (file->kind == SERVED_TAILS) {
        file->mark = MARK_NONE;
        return tails_file_write(site, file->name, place_file(site, file->name), &file->stamp, &flush->batch,
                                err);
    }
    AUTO(buffer_free) struct buffer rendered = { 0 };
    bool is_ready = file->kind == SERVED_LOG && ready->did_id == record->id && ready->text.len > 0;
    bool extended = false;
    if (!is_ready && file->kind == SERVED_LOG && did_method_of(record->did)->has_state &&
        !long_log_extend(site, record, file, &flush->batch, &extended, err))
        return false;
    if (extended) {
        file->mark = MARK_NONE;
        return true;
    }
    if (!is_ready && !render_file(site, record, file, &rendered, err))
        return false;
    struct bytes content = is_ready ? ready->text : buffer_view(&rendered);
    if (!make_way(flush, file, &content, err) ||
        !compressed_copy_drop(place_file(site, file->name), &content, err))
        return false;
    file->mark = MARK_NONE;
    file->fingerprint = set_aside_fingerprint(file->kind, content);
    return docroot_write(place_file(site, file->name), content, &file->stamp, &flush->batch, err);
}

/*
 * A mark that survives only has its work repeated, so this needs no sync, and its failure matters only to a
 * next batch. A removal is the exception: repeated later, it could take a file that someone has put there
 * since.
 */
static bool clear_marks(const struct flush *flush, size_t count, struct error *err)
{
    struct store *store = flush->site->store;
    bool removed = flush->files.items[count - 1].mark == MARK_GONE;
    bool sound = removed ? store_begin(store, err) : store_begin_unsynced(store, err);
    for (size_t i = 0; sound && i < count; i++)
        sound = served_update(store, &flush->files.items[i], err);
    const char *name;
    json_t *copy;
    json_object_foreach (flush->set_aside, name, copy)
        sound = sound && set_aside_record(flush->site, name, json_text(copy), err);
    if (sound && store_commit(store, err))
        return true;
    store_rollback(store);
    return false;
}

/* Proofs and copies are on the disk before their log and leave it after, and all is written before any goes.
 */
static bool needs_order(const struct served_file *earlier, const struct served_file *later)
{
    return earlier->mark != later->mark || (earlier->kind < SERVED_LOG) != (later->kind < SERVED_LOG);
}

/* Others get in only where a file that is one of many comes next, so they never meet a log without its
 * proofs.
 */
static bool ends_batch(struct flush *flush, size_t count)
{
    return served_is(flush->files.items[count].kind, IS_MANY) &&
           (count >= BATCH_FILES || lock_is_wanted(flush->site));
}

/* Sets *durable to how many files were dealt with, even when the next one failed. */
static bool write_batch(struct flush *flush, const struct ready_log *ready, size_t *durable,
                        struct error *err)
{
    const struct served_files *files = &flush->files;

    /* Outside a transaction, each of a page's many statements would take and release a lock. */
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(flush->site->store);
    AUTO(long_walk_end) struct long_walk walk =
        long_walk_begin(flush->site->store, flush->record.served_count);
    for (size_t count = 0;;) {
        struct served_file marked = files->items[count];
        bool done = carry_out(flush, &files->items[count], ready, err);
        count += done;
        bool is_last = !done || count == files->count || ends_batch(flush, count);
        if (!is_last && !needs_order(&marked, &files->items[count]))
            continue;
        struct error after_the_first;
        if (!docroot_batch_finish(&flush->batch, done ? err : &after_the_first))
            return false;
        *durable = count;
        if (is_last)
            return done;
    }
}

static bool flush_batch(struct site *site, int64_t did_id, const struct ready_log *ready, json_t *warnings,
                        bool *more, struct error *err)
{
    AUTO(flush_free) struct flush flush = { .site = site, .set_aside = json_object() };
    struct served_files *files = &flush.files;
    *more = false;
    if (!served_marked(site->store, did_id, 2 * BATCH_FILES, files, err))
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
    size_t durable = 0;
    bool written = write_batch(&flush, ready, &durable, err);
    *more = written && durable < files->count;
    struct error why;
    bool cleared = durable == 0 || clear_marks(&flush, durable, *more ? err : &why);

    const char *name;
    json_t *copy;
    json_object_foreach (flush.set_aside, name, copy)
        warning_add(warnings, "%s was not as didpress had written it; it is kept in the site's home as %s",
                    name, json_text(copy));
    return written && (cleared || !*more);
}

/* One file can need a hundred syncs, so taking turns batch by batch would still leave others little time. */
static void give_way(struct site *site, int64_t held_ms)
{
    bool is_wanted = lock_is_wanted(site);
    lock_release(site);
    if (is_wanted && held_ms > 0)
        clock_pause(2 * held_ms < LONGEST_PAUSE_MS ? 2 * held_ms : LONGEST_PAUSE_MS);
}

bool flush_did(struct site *site, int64_t did_id, struct ready_log *ready, json_t *warnings,
               struct error *err)
{
    bool more = false;
    int64_t began = clock_monotonic_ms();
    bool sound = site->is_draft || flush_batch(site, did_id, ready, warnings, &more, err);
    if (!more)
        return sound;

    /* This tells the others that the marks are no leftovers. */
    turn_join(site, TURN_FILES_OF(did_id));
    *ready = (struct ready_log){ 0 };
    while (sound && more) {
        give_way(site, clock_monotonic_ms() - began);
        sound = lock_take_to_write(site, site->settings.lock_timeout, err);
        began = clock_monotonic_ms();
        sound = sound && flush_batch(site, did_id, ready, warnings, &more, err);
    }
    turn_end(site, TURN_FILES_OF(did_id));
    return sound;
}

static int64_t next_leftover(struct site *site, int64_t did_id)
{
    struct error ignored;
    do {
        if (site->is_draft || !served_next_marked(site->store, did_id, &did_id, &ignored))
            return 0;
    } while (did_id != 0 && turn_is_anothers(site, TURN_FILES_OF(did_id)));
    return did_id;
}

bool flush_is_needed(struct site *site)
{
    return next_leftover(site, 0) != 0;
}

static int64_t wall_clock_ms(void)
{
    struct instant now = instant_now();
    return now.seconds * 1000 + now.nanoseconds / 1000000;
}

bool flush_is_due(struct site *site)
{
    if (!flush_is_needed(site))
        return false;

    /* Further ahead than that, the clock was set back. */
    int64_t retry_at = site->is_endpoint ? turns_read_setback(site).retry_at_ms : 0;
    return retry_at <= wall_clock_ms() || retry_at > wall_clock_ms() + LONGEST_REST_MS;
}

static void note_outcome(struct site *site, bool failed, int64_t took_ms)
{
    struct setback setback = turns_read_setback(site);
    if (!failed && setback.failures != 0)
        turns_write_setback(site, (struct setback){ 0 });
    if (!failed || !site->is_endpoint)
        return;
    int64_t rest = SHORTEST_REST_MS + took_ms * REST_FACTOR;
    if (setback.failures >= 0 && setback.failures < PROMPT_TRIES)
        setback.failures++;
    else
        setback.retry_at_ms = wall_clock_ms() + (rest < LONGEST_REST_MS ? rest : LONGEST_REST_MS);
    turns_write_setback(site, setback);
}

bool flush_leftovers(struct site *site, struct error *err)
{
    struct error ignored;
    int64_t start = clock_monotonic_ms();
    int64_t first = next_leftover(site, 0);
    if (first == 0 || !store_sync(site->store, &ignored))
        return true;
    bool failed = false;
    for (int64_t did_id = first; did_id != 0 && site->locked; did_id = next_leftover(site, did_id))
        failed |= !flush_did(site, did_id, &(struct ready_log){ 0 }, NULL, &ignored);
    if (!site->locked) {
        *err = ignored;
        return false;
    }
    note_outcome(site, failed, clock_monotonic_ms() - start);
    return true;
}
