#include "methods/webplus/versions.h"

#include <inttypes.h>

#include "base/text.h"
#include "methods/edit.h"

#define UNASKED (-1)

static bool number_at(const struct webplus_versions *versions, const struct did_url *url, int64_t *number,
                      struct error *err)
{
    *number = -1;
    for (int64_t high = versions->count - 1; *number < high;) {
        int64_t middle = high - (high - *number) / 2;
        AUTO(webplus_version_free) struct webplus_version version = { 0 };
        if (!versions->read(versions->context, middle, &version, err))
            return false;
        if (instant_compare(version.time, url->time) <= 0)
            *number = middle;
        else
            high = middle - 1;
    }
    return *number >= 0 || fail(err, ERR_NOT_FOUND, "the DID did not exist at %.60s", url->version_time);
}

static bool number_of_hash(const struct webplus_versions *versions, const char *hash, int64_t *number,
                           struct error *err)
{
    return versions->find(versions->context, hash, number, err) &&
           (*number >= 0 || fail(err, ERR_NOT_FOUND, "no version has the selfHash \"%.100s\"", hash));
}

static bool number_of_id(const struct webplus_versions *versions, const char *id, int64_t *number,
                         struct error *err)
{
    return (text_to_count(id, number) && *number < versions->count) ||
           fail(err, ERR_NOT_FOUND, "there is no version \"%.100s\"; they run from 0 to %" PRId64, id,
                versions->count - 1);
}

static bool number_asked(const struct webplus_versions *versions, const struct did_url *url, int64_t *number,
                         struct error *err)
{
    int64_t asked[] = { UNASKED, UNASKED, UNASKED };
    if ((url->version_id && !number_of_id(versions, url->version_id, &asked[0], err)) ||
        (url->self_hash && !number_of_hash(versions, url->self_hash, &asked[1], err)) ||
        (url->version_time && !number_at(versions, url, &asked[2], err)))
        return false;
    *number = UNASKED;
    for (size_t i = 0; i < COUNT_OF(asked); i++) {
        if (asked[i] != UNASKED && *number != UNASKED && asked[i] != *number)
            return fail(err, ERR_NOT_FOUND,
                        "no one version fits all of the parameters; give only one of them");
        if (asked[i] != UNASKED)
            *number = asked[i];
    }
    return true;
}

static json_t *find_part(const json_t *document, const char *fragment)
{
    json_auto_t *by_fragment = json_object();
    const json_t *methods = json_object_get(document, "verificationMethod");
    for (size_t i = 0; i < json_array_size(methods); i++)
        json_object_set(by_fragment, strchr(json_member_text(json_array_get(methods, i), "id"), '#') + 1,
                        json_array_get(methods, i));
    if (json_object_get(by_fragment, fragment))
        return json_incref(json_object_get(by_fragment, fragment));

    for (const char *const *purpose = all_relationships; *purpose; purpose++) {
        if (!text_equal(*purpose, fragment))
            continue;
        const json_t *list = json_object_get(document, fragment);
        json_t *keys = json_array();
        for (size_t i = 0; i < json_array_size(list); i++) {
            /* A list may name one large key very many times. */
            const char *name = json_text(json_array_get(list, i)) + 1;
            if (json_array_append(keys, json_object_get(by_fragment, name)) == 0)
                json_object_del(by_fragment, name);
        }
        return keys;
    }
    return NULL;
}

static json_t *metadata_of(const struct webplus_versions *versions, const struct webplus_version *version,
                           const struct webplus_version *newest, struct error *err)
{
    AUTO(webplus_version_free) struct webplus_version root = { 0 };
    AUTO(webplus_version_free) struct webplus_version next = { 0 };
    if (!versions->read(versions->context, 0, &root, err) ||
        (version->number < newest->number &&
         !versions->read(versions->context, version->number + 1, &next, err)))
        return NULL;
    return json_pack(
        "{s:o, s:s, s:s, s:s, s:s, s:b, s:o*, s:s*}", "versionId", json_sprintf("%" PRId64, version->number),
        "selfHash", version->self_hash, "versionTime", version->valid_from, "created", root.valid_from,
        "updated", newest->valid_from, "deactivated", newest->deactivated, "nextVersionId",
        next.document ? json_sprintf("%" PRId64, next.number) : NULL, "nextUpdate", next.valid_from);
}

bool webplus_versions_choose(const struct webplus_versions *versions, const struct did_url *url,
                             struct resolution *resolution)
{
    struct error *err = &resolution->error;
    AUTO(webplus_version_free) struct webplus_version newest = { 0 };
    AUTO(webplus_version_free) struct webplus_version version = { 0 };
    int64_t number = UNASKED;
    if (number_asked(versions, url, &number, err) &&
        versions->read(versions->context, versions->count - 1, &newest, err) &&
        versions->read(versions->context, number == UNASKED ? newest.number : number, &version, err))
        resolution->metadata = metadata_of(versions, &version, &newest, err);
    if (!resolution->metadata)
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    if (version.deactivated && !url->version_id && !url->self_hash)
        return resolution_refuse(resolution, PROBLEM_DEACTIVATED, ERR_NOT_FOUND,
                                 "the DID was deactivated at %s, in version %" PRId64
                                 "; ?versionId=N gives any of its documents",
                                 version.valid_from, version.number);
    resolution->document = json_incref(version.document);
    if (url->fragment && !url->path && !url->service && !url->relative_ref)
        resolution->part = find_part(version.document, url->fragment);
    return true;
}
