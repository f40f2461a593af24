#include "ops/admin/compress_logs.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/compressed_copy.h"
#include "ops/change/set_aside.h"
#include "ops/records/place.h"
#include "ops/site/lock.h"
#include "store/dids/served.h"

/* The rest are left to the next run, so that jobs are not kept waiting. */
#define LONGEST_RUN_MS 3000

static bool set_mark(struct store *store, struct served_file *log, enum served_mark mark, struct error *err)
{
    log->mark = mark;
    if ((mark == MARK_NONE ? store_begin_unsynced(store, err) : store_begin(store, err)) &&
        served_update(store, log, err) && store_commit(store, err))
        return true;
    store_rollback(store);
    return false;
}

static bool keep_foreign_copy(struct site *site, const char *name, struct error *err)
{
    AUTO(text_free) char *packed = text_format("%s" COMPRESSED_SUFFIX, name);
    AUTO(text_free) char *kept = NULL;
    if (!set_aside_compressed(site, name, &kept, err))
        return false;
    if (!kept || (store_begin(site->store, err) && set_aside_record(site, packed, kept, err) &&
                  store_commit(site->store, err)))
        return true;
    store_rollback(site->store);
    return false;
}

/* The log is marked meanwhile, so that the next start clears away what a crash leaves in its folder. */
static bool put_in_place(struct site *site, const char *name, const struct compressed_copy *copy,
                         struct error *err)
{
    AUTO(served_file_free) struct served_file log = { 0 };
    if (!served_find(site->store, name, &log, err))
        return false;
    if (!log.name || log.mark != MARK_NONE)
        return true;
    return keep_foreign_copy(site, name, err) && set_mark(site->store, &log, MARK_WRITE, err) &&
           compressed_copy_write(place_file(site, name), copy, err) &&
           set_mark(site->store, &log, MARK_NONE, err);
}

static bool compress_log(struct site *site, const char *name, struct error *err)
{
    AUTO(compressed_copy_free) struct compressed_copy copy = { 0 };
    compressed_copy_prepare(place_file(site, name), &copy);
    if (!lock_take_to_write(site, site->settings.lock_timeout, err))
        return false;
    bool placed = put_in_place(site, name, &copy, err);
    lock_release(site);
    return placed;
}

bool compress_logs(struct site *site, struct error *err)
{
    /* A stored size leaves out the ends of the lines. */
    json_auto_t *logs = served_logs_of_size(site->store, 0, SHORTEST_COMPRESSED_LOG / 2, err);
    bool sound = logs != NULL;
    int64_t end = clock_monotonic_ms() + LONGEST_RUN_MS;
    for (size_t i = 0; i < json_array_size(logs) && clock_monotonic_ms() < end; i++) {
        const char *name = json_member_text(json_array_get(logs, i), "name");
        struct error why;
        if (!compressed_copy_is_due(place_file(site, name)) || compress_log(site, name, &why))
            continue;
        if (why.code == ERR_BUSY)
            break;
        *err = why;
        sound = false;
    }
    return sound;
}

bool compress_logs_mend(struct site *site, const struct did_record *record, struct error *err)
{
    json_auto_t *logs = served_logs_of_size(site->store, record->id, 0, err);
    const char *name = json_member_text(json_array_get(logs, 0), "name");
    return logs &&
           (!name || !compressed_copy_differs(place_file(site, name)) || compress_log(site, name, err));
}
