#include "ops/records/timeline.h"

#include "base/text.h"
#include "methods/webplus/history.h"
#include "methods/webvh/changes.h"
#include "ops/records/record.h"
#include "ops/records/webplus_record.h"

#define WINDOW_BYTES (128 * KIB)
#define PAGE_VERSIONS 25

struct window {
    struct site *site;
    const struct did_record *record;
    int64_t first;
    int64_t last;
    json_t *versions;
};

static void tell(const struct window *window, int64_t entry_number, int64_t number, const char *id,
                 const char *time, json_t *changes)
{
    json_array_insert_new(window->versions, 0,
                          json_pack("{s:I, s:s, s:s, s:b, s:o}", "number", (json_int_t)number, "version_id",
                                    id, "version_time", time, "pending",
                                    entry_number > window->record->served_count, "changes", changes));
}

static bool tell_webplus(const struct window *window, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version before = { 0 };
    for (int64_t number = window->first > 1 ? window->first - 1 : 1; number <= window->last; number++) {
        AUTO(webplus_version_free) struct webplus_version after = { 0 };
        if (!webplus_record_read(window->site, window->record, number - 1, &after, err))
            return false;
        if (number >= window->first)
            tell(window, number, after.number, after.self_hash, after.valid_from,
                 webplus_changes(&before, &after));
        webplus_version_move(&before, &after);
    }
    return true;
}

static bool parse_entry(const struct stored_entry *entry, void *entries, struct error *err)
{
    return json_array_append_new(entries, json_read_signed(entry->line, MAX_JSON_DEPTH, err)) == 0;
}

static bool is_named(const json_t *entries, const char *name)
{
    for (size_t i = 0; i < json_array_size(entries); i++)
        if (json_object_get(json_object_get(json_array_get(entries, i), "parameters"), name))
            return true;
    return false;
}

/* Gives `parameters`, which are those of the entry before the window, the value that `name` had by then. */
static bool recall(const struct window *window, const char *name, json_t *parameters, struct error *err)
{
    AUTO(text_free) char *word = text_format("\"%s\"", name);
    for (int64_t number = window->first - 1; !json_object_get(parameters, name);) {
        if (!entries_find_word(window->site->store, window->record->id, number, word, &number, err))
            return false;
        if (number == 0)
            return true;
        json_auto_t *entry = record_entry(window->site, window->record, number, err);
        if (!entry)
            return false;
        json_object_set(parameters, name, json_object_get(json_object_get(entry, "parameters"), name));
    }
    return true;
}

/* An entry states only the parameters that it sets, so what they were may lie far back. */
static json_t *entry_before(const struct window *window, const json_t *entries, struct error *err)
{
    static const char *const names[] = { "updateKeys", "nextKeyHashes", "witness",
                                         "watchers",   "portable",      "ttl" };
    json_auto_t *entry = record_entry(window->site, window->record, window->first - 1, err);
    for (size_t i = 0; entry && i < COUNT_OF(names); i++)
        if (is_named(entries, names[i]) &&
            !recall(window, names[i], json_object_get(entry, "parameters"), err))
            return NULL;
    return json_incref(entry);
}

static bool tell_webvh(const struct window *window, struct error *err)
{
    json_auto_t *entries = json_array();
    if (!entries_visit(window->site->store, window->record->id, window->first, window->last, parse_entry,
                       entries, err))
        return false;
    json_auto_t *start = window->first > 1 ? entry_before(window, entries, err) : json_null();
    if (!start)
        return false;

    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_state_free) struct webvh_state former = { 0 };
    if (window->first > 1)
        webvh_changes_take(&state, start, window->first - 1);
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        struct webvh_version before = { &former, json_object_get(i ? json_array_get(entries, i - 1) : start,
                                                                 "state") };
        webvh_state_copy(&former, &state);
        webvh_changes_take(&state, entry, window->first + (int64_t)i);
        tell(window, state.number, state.number, json_member_text(entry, "versionId"),
             json_member_text(entry, "versionTime"),
             webvh_changes(before, (struct webvh_version){ &state, json_object_get(entry, "state") }));
    }
    return true;
}

json_t *timeline_read(struct site *site, const struct did_record *record, int64_t last, int64_t count,
                      struct error *err)
{
    json_auto_t *versions = json_array();
    struct window window = { site, record, .last = last, .versions = versions };
    bool told =
        last < 1 || (entries_window(site->store, record->id, last, count, WINDOW_BYTES, &window.first, err) &&
                     (webplus_record_format(record) ? tell_webplus(&window, err) : tell_webvh(&window, err)));
    return told ? json_incref(versions) : NULL;
}

json_t *timeline_page(struct site *site, const struct caller *caller, const char *path, int64_t before,
                      struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!record_find_own(site, caller, path, &record, err))
        return NULL;
    int64_t last = before > 0 && before <= record.entry_count ? before - 1 : record.entry_count;
    json_t *versions = timeline_read(site, &record, last, PAGE_VERSIONS, err);
    int64_t first = last - (int64_t)json_array_size(versions) + 1;
    return versions ? json_pack("{s:s, s:o, s:o}", "path", record.path, "versions", versions, "next",
                                first > 1 ? json_integer(first) : json_null())
                    : NULL;
}
