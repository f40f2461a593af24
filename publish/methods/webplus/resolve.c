#include "methods/webplus/resolve.h"

#include <inttypes.h>

#include "base/text.h"
#include "methods/webplus/log.h"
#include "methods/webplus/versions.h"

struct reading {
    const struct resolver *resolver;
    struct webplus_options options;
    struct location location;
    struct resource file;
    struct log_file log;
    struct webplus_version head;
    json_t *numbers; /* of the versions, by selfHash */
};

static void reading_free(struct reading *reading)
{
    location_free(&reading->location);
    resource_free(&reading->file);
    log_file_free(&reading->log);
    webplus_version_free(&reading->head);
    json_decref(reading->numbers);
}

static void note_hash(void *numbers, const struct webplus_version *version,
                      const struct webplus_version *previous)
{
    (void)previous;
    json_set_integer(numbers, version->self_hash, version->number);
}

static bool read_version(const void *context, int64_t number, struct webplus_version *version,
                         struct error *err)
{
    const struct reading *reading = context;
    return webplus_version_read(reading->log.lines[number], &reading->options.limits, version, err);
}

static bool find_version(const void *context, const char *self_hash, int64_t *number, struct error *err)
{
    (void)err;
    const json_t *found = json_object_get(((const struct reading *)context)->numbers, self_hash);
    *number = found ? json_integer_value(found) : -1;
    return true;
}

static bool fetch_file(const struct reading *reading, const char *name, int64_t limit, struct resource *file,
                       struct error *err)
{
    const struct resolver *resolver = reading->resolver;
    AUTO(text_free) char *url = resolver->has_log ? NULL : location_file_url(&reading->location, name);
    return resolver->fetch(resolver->context, &(struct wanted){ WANTED_LOG, url, limit }, file, err);
}

static bool read_log(struct reading *reading, struct error *err)
{
    const struct limits *limits = &reading->options.limits;
    if (!fetch_file(reading, WEBPLUS_LOG_NAME, limits->log_bytes, &reading->file, err))
        return false;
    if (reading->file.content.len == 0)
        return fail(err, ERR_NOT_FOUND,
                    "the host sent an empty log, as the reference registrar does for a DID that it lacks");
    return webplus_log_read(buffer_view(&reading->file.content), limits, &reading->log, err) &&
           webplus_log_extend(&reading->head, reading->log.lines, reading->log.count, &reading->options, err);
}

static bool take_draft(struct reading *reading, struct bytes document, struct error *err)
{
    struct buffer *gathered = &reading->file.content;
    if ((int64_t)(gathered->len + document.len) >= reading->options.limits.log_bytes)
        return fail(err, ERR_TOO_LARGE, "the history is larger than the limit of %" PRId64 " bytes",
                    reading->options.limits.log_bytes);
    buffer_add_char(gathered, WEBPLUS_SEPARATOR);
    buffer_add(gathered, document);
    return webplus_log_extend(&reading->head, &document, 1, &reading->options, err);
}

/* Each version is verified before the next is fetched, so a false versionId costs the host more than it does
 * us. */
static bool read_drafts(struct reading *reading, struct error *err)
{
    const struct limits *limits = &reading->options.limits;
    AUTO(resource_free) struct resource latest = { 0 };
    AUTO(webplus_version_free) struct webplus_version claimed = { 0 };
    if (!fetch_file(reading, WEBPLUS_LATEST_NAME, limits->entry_bytes, &latest, err) ||
        !webplus_version_read(buffer_view(&latest.content), limits, &claimed, err))
        return false;
    for (int64_t number = 0; number < claimed.number; number++) {
        AUTO(text_free) char *name = text_format(WEBPLUS_BY_NUMBER "%" PRId64 ".json", number);
        AUTO(resource_free) struct resource earlier = { 0 };
        if (!fetch_file(reading, name, limits->entry_bytes, &earlier, err) ||
            !take_draft(reading, buffer_view(&earlier.content), err))
            return false;
    }
    return take_draft(reading, buffer_view(&latest.content), err) &&
           webplus_log_read(buffer_view(&reading->file.content), limits, &reading->log, err);
}

static bool resolve_fetched(const struct resolver *resolver, const struct did_url *url,
                            struct resolution *resolution)
{
    struct error *err = &resolution->error;
    AUTO(reading_free) struct reading reading = { .resolver = resolver, .numbers = json_object() };
    reading.options = (struct webplus_options){ .limits = resolver->limits,
                                                .visit = note_hash,
                                                .context = reading.numbers };
    if (*url->did && !webplus_did_locate(url->did, &reading.location, err))
        return resolution_fail(resolution, PROBLEM_INVALID_DID);
    bool in_files = !resolver->has_log && webplus_format_of(url->did) == WEBPLUS_DRAFT;
    if (in_files ? !read_drafts(&reading, err) : !read_log(&reading, err))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    if (*url->did && !text_equal(url->did, reading.head.did))
        return resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                 "that is the history of another DID, %.400s", reading.head.did);
    struct webplus_versions versions = { (int64_t)reading.log.count, read_version, find_version, &reading };
    return webplus_versions_choose(&versions, url, resolution);
}

static bool take_parameter(char **parameter, char *value, struct error *err)
{
    if (*parameter && !text_equal(*parameter, value))
        return fail(err, ERR_INVALID, "the DID's ending and its parameters name different versions");
    *parameter = value;
    return true;
}

/* Cuts :versionId:selfHash off url->did, if it ends so, and points the two parameters at the pieces. */
static bool take_ending(struct did_url *url, struct error *err)
{
    char *hash = strrchr(url->did, ':');
    char *number = hash ? memrchr(url->did, ':', (size_t)(hash - url->did)) : NULL;
    if (!number || hash == number + 1 || number + 1 + strspn(number + 1, "0123456789") != hash)
        return true;
    *number = '\0';
    if (!webplus_format_of(url->did)) {
        *number = ':';
        return true;
    }
    *hash = '\0';
    return take_parameter(&url->version_id, number + 1, err) &&
           take_parameter(&url->self_hash, hash + 1, err);
}

bool webplus_resolve(const struct resolver *resolver, const struct did_url *url,
                     struct resolution *resolution)
{
    AUTO(text_free) char *did = text_copy(url->did);
    struct did_url bare = *url;
    bare.did = did;
    if (url->version_number)
        return resolution_refuse(resolution, PROBLEM_INVALID_DID_URL, ERR_INVALID,
                                 "a did:webplus has no versionNumber; its versionId is a number, from 0");
    if (!take_ending(&bare, &resolution->error))
        return resolution_fail(resolution, PROBLEM_INVALID_DID_URL);
    return resolver->resolve_webplus ? resolver->resolve_webplus(resolver->context, &bare, resolution)
                                     : resolve_fetched(resolver, &bare, resolution);
}
