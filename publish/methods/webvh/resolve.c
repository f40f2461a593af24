#include "methods/webvh/resolve.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/location.h"
#include "methods/webvh/versions.h"
#include "methods/webvh/witness.h"

struct reading {
    const struct resolver *resolver;
    struct webvh_options options;
    struct location location; /* empty when the caller holds the log */
    struct resource file;
    struct log_file log;
    bool is_legible; /* to its end */

    /* These stand at the last entry that is valid and approved. */
    struct webvh_state state;
    struct webvh_run run;
    struct error fault; /* of the entry after it; ERR_NONE when there is none */
};

static void reading_free(struct reading *reading)
{
    location_free(&reading->location);
    resource_free(&reading->file);
    log_file_free(&reading->log);
    webvh_state_free(&reading->state);
    webvh_run_free(&reading->run);
}

static bool fetch_file(const struct reading *reading, enum wanted_kind kind, struct resource *file,
                       struct error *err)
{
    const struct resolver *resolver = reading->resolver;
    const char *name = kind == WANTED_LOG ? "did.jsonl" : "did-witness.json";
    AUTO(text_free) char *url = resolver->has_log ? NULL : location_file_url(&reading->location, name);
    struct wanted wanted = { kind, url, resolver->limits.log_bytes };
    return resolver->fetch(resolver->context, &wanted, file, err);
}

/* Verifies the first `count` entries anew. A fault among them replaces one that lies further on. */
static void verify_entries(struct reading *reading, size_t count)
{
    webvh_state_free(&reading->state);
    webvh_run_free(&reading->run);
    struct error why;
    if (!webvh_verify(&reading->state, reading->log.lines, count, &reading->options, &reading->run, &why))
        reading->fault = why;
}

/* Leaves in the log the entries that come before any damage. */
static bool read_log(struct reading *reading, struct error *err)
{
    struct bytes raw = buffer_view(&reading->file.content);
    if (webvh_log_read(raw, &reading->options.limits, &reading->log, err))
        return true;
    size_t intact = utf8_valid_length(raw);
    if (reading->log.count > 0 || err->code != ERR_LOG_INVALID || intact == raw.len)
        return false;
    struct error lesser;
    log_file_free(&reading->log);
    bool whole = webvh_log_read(bytes_of(raw.text, intact), &reading->options.limits, &reading->log, &lesser);
    (void)whole;
    return false;
}

static void verify_log(struct reading *reading)
{
    struct error unreadable = { 0 };
    reading->is_legible = read_log(reading, &unreadable);
    if (!reading->is_legible)
        reading->fault = unreadable;
    verify_entries(reading, reading->log.count);

    /* The reader knows better what a file is that is no log at all. */
    if (reading->run.count == 0 && unreadable.code != ERR_NONE)
        reading->fault = unreadable;
}

static bool needs_witnesses(const struct webvh_run *run)
{
    for (size_t i = 0; i < run->count; i++)
        if (run->steps[i].approvers)
            return true;
    return false;
}

static void verify_approvals(struct reading *reading)
{
    AUTO(resource_free) struct resource file = { 0 };
    struct error missing;
    struct error shortfall;
    size_t approved = 0;
    bool fetched = fetch_file(reading, WANTED_WITNESS, &file, &missing);
    if (webvh_check_approvals(fetched ? buffer_view(&file.content) : bytes_of_text(""), &reading->state,
                              &reading->run, &reading->options, &approved, &shortfall) ||
        approved == reading->run.count)
        return;
    reading->fault = shortfall;
    if (!fetched)
        error_set(&reading->fault, missing.code == ERR_NOT_FOUND ? ERR_LOG_INVALID : missing.code,
                  "entry %zu needs witness approvals, but %s", approved + 1, missing.message);
    verify_entries(reading, approved);
}

static bool holds_did(const struct webvh_run *run, const char *did)
{
    for (size_t i = 0; i < run->count; i++)
        if ((i == 0 || run->steps[i].did != run->steps[i - 1].did) &&
            location_same_did(json_text(run->steps[i].did), did))
            return true;
    return false;
}

static json_t *read_entry(const void *context, int64_t number, struct error *err)
{
    const struct reading *reading = context;
    if (number > (int64_t)reading->log.count)
        return fail_null(err, ERR_LOG_INVALID, "entry %" PRId64 " cannot be read", number);
    return json_read_signed(reading->log.lines[number - 1], reading->options.limits.json_depth, err);
}

static bool check_did(const struct reading *reading, const char *did, struct error *err)
{
    const struct error *fault = &reading->fault;
    if (reading->run.count == 0)
        return fail(err, fault->code, "%s", fault->message);
    if (!*did || holds_did(&reading->run, did))
        return true;
    return fail(err, ERR_LOG_INVALID,
                "the log is that of %.200s, and no valid entry has the DID asked for%s%s",
                json_text(reading->state.did), fault->code ? "; " : "", fault->message);
}

bool webvh_resolve(const struct resolver *resolver, const struct did_url *url, struct resolution *resolution)
{
    struct error *err = &resolution->error;
    AUTO(reading_free) struct reading reading = {
        .resolver = resolver,
        .options = { .limits = resolver->limits, .latest = resolver->latest, .resolving = true },
    };
    if ((*url->did && !location_of_did(url->did, &reading.location, err)) ||
        !fetch_file(&reading, WANTED_LOG, &reading.file, err))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    verify_log(&reading);
    if (needs_witnesses(&reading.run))
        verify_approvals(&reading);
    if (!check_did(&reading, url->did, err))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);

    struct webvh_versions versions = { .state = &reading.state,
                                       .fault = reading.fault.code ? &reading.fault : NULL,
                                       .written = reading.is_legible ? (int64_t)reading.log.count : INT64_MAX,
                                       .entry = read_entry,
                                       .context = &reading };
    return webvh_versions_choose(&versions, url, resolution);
}
