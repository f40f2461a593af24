#include "ops/records/resolving.h"

#include <strings.h>

#include "base/text.h"
#include "methods/resolver/resolve.h"
#include "methods/webvh/versions.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/render.h"
#include "ops/records/webplus_record.h"

struct stored_log {
    struct site *site;
    const struct did_record *record;
};

static bool has_scid(const char *did, const char *scid)
{
    AUTO(text_free) char *prefix = text_format("did:webvh:%s:", scid);
    return text_starts_with(did, prefix);
}

/* A served log names its place in some entry, so a DID with that place and its SCID is one of its own. */
bool resolving_find_served(struct site *site, const char *did, struct did_record *record, struct error *err)
{
    AUTO(location_free) struct location location = { 0 };
    if (!location_of_did(did, &location, err) || !place_find_record(site, &location, record, err))
        return false;
    return (record->served_count > 0 && !record->disabled && !webplus_record_format(record) &&
            place_is_named_by(site, record->path, did) &&
            (text_starts_with(did, "did:web:") || has_scid(did, record->scid))) ||
           fail(err, ERR_NOT_FOUND, "%.250s is not hosted here", did);
}

static json_t *read_entry(const void *context, int64_t number, struct error *err)
{
    const struct stored_log *log = context;
    return record_entry(log->site, log->record, number, err);
}

bool resolving_choose_version(struct site *site, const struct did_record *record, const struct did_url *url,
                              struct resolution *resolution)
{
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    if (!record_load_state(site, record, &state, &resolution->error))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    struct stored_log log = { site, record };
    struct webvh_versions versions = { .state = &state, .entry = read_entry, .context = &log };
    return webvh_versions_choose(&versions, url, resolution);
}

static bool resolve_stored(void *site, const struct did_url *url, struct resolution *resolution)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!resolving_find_served(site, url->did, &record, &resolution->error))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    return resolving_choose_version(site, &record, url, resolution);
}

static const char *media_type_of(const char *name)
{
    static const char *const types[][2] = {
        { ".vp", "application/vp" },
        { ".json", "application/json" },
        { ".jsonld", "application/ld+json" },
        { ".jsonl", "text/jsonl" },
        { ".jwt", "application/jwt" },
        { ".txt", "text/plain; charset=utf-8" },
        { ".pdf", "application/pdf" },
        { ".png", "image/png" },
        { ".jpg", "image/jpeg" },
        { ".jpeg", "image/jpeg" },
        { ".gif", "image/gif" },
        { ".webp", "image/webp" },
    };
    const char *extension = strrchr(name, '.');
    for (size_t i = 0; extension && i < COUNT_OF(types); i++)
        if (strcasecmp(extension, types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

/* Gives what the web server would for this URL, as far as it is a file that we wrote. */
static bool read_served(void *context, const struct wanted *wanted, struct resource *resource,
                        struct error *err)
{
    struct site *site = context;
    struct error ignored;
    AUTO(text_free) char *url = text_of_bytes(bytes_of(wanted->url, strcspn(wanted->url, "?")));
    AUTO(location_free) struct location location = { 0 };
    AUTO(text_free) char *name =
        location_of_url(url, &location, NULL, &ignored) ? place_path_at(site, &location) : NULL;
    AUTO(served_file_free) struct served_file file = { 0 };
    if (name && !served_find(site->store, name, &file, err))
        return false;
    if (!file.name || !text_equal(file.name, name) || file.mark > MARK_WRITE)
        return fail(err, ERR_NOT_FOUND, "%.250s is not hosted here", wanted->url);

    AUTO(did_record_free) struct did_record record = { 0 };
    resource->media_type = text_copy(media_type_of(file.name));
    return dids_get(site->store, file.did_id, &record, err) &&
           render_file(site, &record, &file, &resource->content, err);
}

bool resolving_hosted(struct site *site, const char *did_url, const json_t *parameters,
                      const struct resolution_options *options, struct resolution *resolution)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    struct resolver resolver = { .limits = record_stored_options().limits,
                                 .options = *options,
                                 .fetch = read_served,
                                 .resolve_webvh = resolve_stored,
                                 .resolve_webplus = webplus_record_resolve,
                                 .context = site };
    return resolver_resolve(&resolver, did_url, parameters, resolution);
}

char *resolving_log_file(struct site *site, const char *did)
{
    struct error ignored;
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!resolving_find_served(site, did, &record, &ignored))
        return NULL;
    AUTO(text_free) char *name = place_file_name(site, record.path, SERVED_LOG, NULL);
    return place_on_disk(site, name);
}
