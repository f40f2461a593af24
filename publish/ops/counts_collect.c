/* From lines of the access log to counts. The reading is done outside the lock, a batch at a time. */
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/text.h"
#include "ops/access_log.h"
#include "ops/counts.h"
#include "ops/log_follow.h"
#include "store/counts.h"
#include "store/dids.h"
#include "store/served.h"

struct tallies {
    struct tally *items;
    size_t count;
    size_t capacity;

    /* By file name: [its DID's id or 0, when that was created, the index of its latest tally or -1]. */
    json_t *files;
};

enum {
    FILE_DID,
    FILE_CREATED_AT,
    FILE_TALLY
};

static void tallies_free(struct tallies *tallies)
{
    free(tallies->items);
    json_decref(tallies->files);
}

/* The name in the document root of a log or twin that was asked for, or NULL. */
static const char *resolved_name(const struct site *site, const char *path)
{
    size_t prefix = strlen(site->location.path);
    if (prefix > 0 && (!text_starts_with(path, site->location.path) || path[prefix] != '/'))
        return NULL;
    const char *name = prefix > 0 ? path + prefix + 1 : path;
    return text_ends_with(name, "did.jsonl") || text_ends_with(name, "did.json") ? name : NULL;
}

static json_t *look_up(struct site *site, struct tallies *tallies, const char *name, struct error *err)
{
    json_t *known = json_object_get(tallies->files, name);
    if (known)
        return known;

    AUTO(served_file_free) struct served_file file = { 0 };
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!served_find(site->store, name, &file, err))
        return NULL;
    bool resolves = file.name && (file.kind == SERVED_LOG || file.kind == SERVED_TWIN);
    if (resolves && !dids_get(site->store, file.did_id, &record, err))
        return NULL;
    known = json_pack("[I, I, i]", (json_int_t)record.id, (json_int_t)record.created_at, -1);
    json_object_set_new_nocheck(tallies->files, name, known);
    return known;
}

static int64_t field_of(const json_t *file, size_t field)
{
    return json_integer_value(json_array_get(file, field));
}

static void add_resolve(struct tallies *tallies, json_t *file, int64_t time)
{
    /* An earlier line was about whatever had this path before. */
    if (field_of(file, FILE_DID) == 0 || time < field_of(file, FILE_CREATED_AT))
        return;

    int64_t index = field_of(file, FILE_TALLY);
    if (index < 0 || !tallies->items || tallies->items[index].time / COUNT_STEP != time / COUNT_STEP) {
        tallies->items =
            memory_grow(tallies->items, tallies->count, &tallies->capacity, sizeof(struct tally));
        index = (int64_t)tallies->count++;
        tallies->items[index] = (struct tally){ .did_id = field_of(file, FILE_DID) };
        json_integer_set(json_array_get(file, FILE_TALLY), index);
    }
    struct tally *tally = &tallies->items[index];
    tally->resolves++;
    if (time > tally->time)
        tally->time = time;
}

static bool tally_lines(struct site *site, struct bytes lines, struct tallies *tallies, struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(buffer_free) struct buffer path = { 0 };
    int64_t now = clock_now();
    while (lines.len > 0) {
        const char *end = memchr(lines.text, '\n', lines.len);
        struct bytes line = bytes_of(lines.text, (size_t)(end - lines.text));
        lines = bytes_after(lines, line.len + 1);

        int64_t time;
        const char *name = access_log_parse(line, &time, &path) ? resolved_name(site, path.text) : NULL;
        if (!name || !access_log_is_about(line, site->location.host))
            continue;
        json_t *file = look_up(site, tallies, name, err);
        if (!file)
            return false;
        add_resolve(tallies, file, time < now ? time : now);
    }
    return true;
}

/* Counting can always be done later, so it waits only as long as an ordinary write holds the lock. */
static bool begin_unless_busy(struct change *change, struct site *site, struct error *err)
{
    int64_t give_up_at = clock_monotonic_ms() + 100;
    while (!change_begin_if_free(change, site, err)) {
        if (err->code != ERR_BUSY || change->site || clock_monotonic_ms() >= give_up_at)
            return false;
        nanosleep(&(struct timespec){ .tv_nsec = 2000000 }, NULL);
    }
    return true;
}

/* Sets *overtaken, and stores nothing, when another process has moved on from `from` meanwhile. */
static bool store_tallies(struct site *site, const json_t *from, const json_t *to,
                          const struct tallies *tallies, bool *overtaken, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!begin_unless_busy(&change, site, err))
        return false;
    json_auto_t *stored = counts_load_position(site->store, err);
    if (!stored)
        return false;
    *overtaken = !json_equal(stored, from);
    if (*overtaken)
        return true;
    for (size_t i = 0; i < tallies->count; i++)
        if (!counts_add(site->store, &tallies->items[i], err))
            return false;
    return counts_save_position(site->store, to, err) && change_commit(&change, NULL, err);
}

static bool collect_batch(struct site *site, const char *log, int64_t *resolves, bool *more,
                          struct error *err)
{
    json_auto_t *position = counts_load_position(site->store, err);
    AUTO(log_batch_free) struct log_batch batch = { 0 };
    if (!position || !log_follow(log, position, clock_now(), &batch, err))
        return false;
    *more = false;
    if (json_equal(position, batch.position))
        return true;

    AUTO(tallies_free) struct tallies tallies = { .files = json_object() };
    bool overtaken = false;
    if (!tally_lines(site, batch.lines, &tallies, err) ||
        !store_tallies(site, position, batch.position, &tallies, &overtaken, err))
        return false;
    for (size_t i = 0; i < tallies.count && !overtaken; i++)
        *resolves += tallies.items[i].resolves;
    *more = batch.more || overtaken;
    return true;
}

/* The first line may be the tail of one that truncation cut, so it takes more than that to tell. */
static bool is_other_format(struct bytes start)
{
    size_t unknown = 0;
    for (const char *end; start.len > 0 && (end = memchr(start.text, '\n', start.len)); unknown++) {
        struct bytes line = bytes_of(start.text, (size_t)(end - start.text));
        if (access_log_is_known(line))
            return false;
        start = bytes_after(start, line.len + 1);
    }
    return unknown > 1;
}

bool counts_see_resolves(const struct site *site)
{
    if (!site->settings.access_log[0])
        return false;
    AUTO(text_free) char *log = site_file(site, site->settings.access_log);
    AUTO(buffer_free) struct buffer start = { 0 };
    return log_peek(log, &start) && !is_other_format(buffer_view(&start));
}

bool counts_catch_up(struct site *site, progress_callback *progress, struct error *err)
{
    if (!counts_see_resolves(site))
        return true;
    AUTO(text_free) char *log = site_file(site, site->settings.access_log);
    int64_t resolves = 0;
    for (bool more = true; more;) {
        if (!collect_batch(site, log, &resolves, &more, err))
            return false;
        if (more && progress)
            progress(resolves, 0);
    }
    return true;
}

bool counts_collect(struct site *site, struct error *err)
{
    return counts_catch_up(site, NULL, err);
}
