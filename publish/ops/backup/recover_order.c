#include "ops/backup/recover_order.h"

#include <stdlib.h>

#include "base/json.h"
#include "methods/webvh/verify.h"
#include "ops/site/derivation.h"

#define NEVER_USED INT64_MIN

struct dating {
    struct key_source source;
    int64_t generation; /* of the next update key to look for */
    int64_t *last_use;  /* for each seed */
};

static void date_keys(struct dating *dating, const json_t *entry, const char *parameter)
{
    const json_t *list = json_object_get(json_object_get(entry, "parameters"), parameter);
    AUTO(derived_key_free) struct derived_key key = { 0 };
    struct instant time;
    if (!derivation_is_update_key(&dating->source, list, dating->generation, &key) ||
        !instant_parse(json_bytes(json_object_get(entry, "versionTime")), &time, NULL))
        return;
    dating->generation++;
    if (time.seconds > dating->last_use[key.seed])
        dating->last_use[key.seed] = time.seconds;
}

/* A log that can no longer be read tells nothing, and is reported when its turn comes to be hosted. */
static void date_log(const struct survey *survey, const struct found_log *log, struct dating dating)
{
    struct error ignored;
    AUTO(buffer_free) struct buffer text = { 0 };
    AUTO(log_file_free) struct log_file entries = { 0 };
    if (!survey_read(survey, log, &text, &ignored) ||
        !webvh_log_read(buffer_view(&text), &survey->limits, &entries, &ignored))
        return;
    dating.source = (struct key_source){ survey->keyring, log->derivation };
    for (size_t i = 0; i < entries.count; i++) {
        json_auto_t *entry = json_read_signed(entries.lines[i], MAX_JSON_DEPTH, &ignored);
        date_keys(&dating, entry, "updateKeys");
        date_keys(&dating, entry, "nextKeyHashes");
    }
}

/* An insertion sort that steps over the seeds never used. */
static void sort_used(size_t *order, size_t count, const int64_t *last_use)
{
    for (size_t i = 1; i < count; i++) {
        size_t seed = order[i];
        for (size_t at = i, before = i; last_use[seed] != NEVER_USED && before-- > 0;) {
            if (last_use[order[before]] <= last_use[seed])
                continue;
            order[at] = order[before];
            order[before] = seed;
            at = before;
        }
    }
}

static const struct found_log *find_own_log(const struct survey *survey)
{
    for (size_t i = 0; i < survey->claim_count; i++)
        if (survey->claims[i].log->has_site_key)
            return survey->claims[i].log;
    return NULL;
}

bool recover_order_seeds(const struct survey *survey, size_t *order)
{
    size_t count = survey->keyring->count;
    const struct found_log *own = find_own_log(survey);
    size_t settled = own ? 1 : 0;
    order[0] = own ? own->site_seed : 0;
    for (size_t seed = 0, at = 1; seed < count; seed++)
        if (seed != order[0])
            order[at++] = seed;
    if (count - settled < 2)
        return true;

    int64_t *last_use = memory_new(count, sizeof *last_use);
    for (size_t seed = 0; seed < count; seed++)
        last_use[seed] = NEVER_USED;
    for (size_t i = 0; i < survey->log_count; i++)
        if (survey->logs[i]->is_ours && survey->logs[i]->count > 0)
            date_log(survey, survey->logs[i], (struct dating){ .last_use = last_use });
    sort_used(order + settled, count - settled, last_use);

    int64_t newest = last_use[order[count - 1]];
    bool certain = true;
    for (size_t i = settled; i + 1 < count; i++)
        certain = certain && last_use[order[i]] != NEVER_USED && last_use[order[i]] < newest;
    free(last_use);
    return certain;
}
