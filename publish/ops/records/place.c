#include "ops/records/place.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/page.h"
#include "methods/webplus/did.h"
#include "ops/records/path.h"
#include "store/dids/files.h"

/* A DID's path or a file's name, within its origin. */
struct place {
    const struct origin *origin;
    const char *path;
};

static struct place place_of(const struct site *site, const char *stored)
{
    for (size_t i = 1; i < site->origin_count; i++)
        if (text_starts_with(stored, site->origins[i].prefix))
            return (struct place){ &site->origins[i], stored + strlen(site->origins[i].prefix) };
    return (struct place){ site->origins, stored };
}

void place_of_path(const struct site *site, const char *path, struct location *location)
{
    struct place place = place_of(site, path);
    location_join(&place.origin->location, path_is_root(place.path) ? "" : place.path, location);
}

char *place_path_at(const struct site *site, const struct location *location)
{
    for (const struct origin *origin = site->origins; origin < site->origins + site->origin_count; origin++) {
        const char *path = location_within(&origin->location, location);
        if (path)
            return text_format("%s%s", origin->prefix, *path ? path : ROOT_DID_PATH);
    }
    return NULL;
}

bool place_is_here(const struct site *site, const struct location *location)
{
    AUTO(text_free) char *path = place_path_at(site, location);
    return path != NULL;
}

bool place_find_record(struct site *site, const struct location *location, struct did_record *record,
                       struct error *err)
{
    AUTO(text_free) char *path = place_path_at(site, location);
    return !path || dids_find(site->store, path, clock_now(), record, err);
}

bool place_is_named_by(const struct site *site, const char *path, const char *did)
{
    struct error ignored;
    AUTO(location_free) struct location named = { 0 };
    AUTO(location_free) struct location here = { 0 };
    place_of_path(site, path, &here);
    return did && location_of_did(did, &named, &ignored) && location_equal(&named, &here);
}

char *place_webplus_did(const struct site *site, const char *path)
{
    AUTO(location_free) struct location here = { 0 };
    place_of_path(site, path, &here);
    return webplus_did_at(&here);
}

static const char *leaf_of(enum served_kind kind, const char *source)
{
    switch (kind) {
    case SERVED_WITNESS:
        return "did-witness.json";
    case SERVED_LOG:
        return "did.jsonl";
    case SERVED_TWIN:
        return "did.json";
    case SERVED_WHOIS:
        return WHOIS_NAME;
    case SERVED_PAGE:
        return PAGE_NAME;
    default:
        return source;
    }
}

char *place_file_name(const struct site *site, const char *path, enum served_kind kind, const char *source)
{
    struct place place = place_of(site, path);
    const char *prefix = place.origin->prefix;
    if (kind == SERVED_LIST)
        return text_format("%sdids/" PAGE_NAME, prefix);
    enum webplus_format format = kind == SERVED_LOG ? webplus_format_of(path) : WEBPLUS_NONE;
    const char *leaf = format ? webplus_file_name(format) : leaf_of(kind, source);
    if (!path_is_root(place.path))
        return text_format("%s/%s", path, leaf);

    /* The top of the site is everyone's, so the root DID's files have a folder of their own. */
    if (kind == SERVED_FILE)
        return text_format("%sfiles/%s", prefix, leaf);
    bool well_known = kind != SERVED_WHOIS && !*place.origin->location.path;
    return text_format("%s%s%s", prefix, well_known ? ROOT_DID_PATH "/" : "", leaf);
}

struct docroot_file place_file(const struct site *site, const char *name)
{
    struct place place = place_of(site, name);
    return docroot_file(place.origin->docroot, place.path);
}

char *place_on_disk(const struct site *site, const char *name)
{
    struct docroot_file file = place_file(site, name);
    return text_format("%s/%s", file.root, file.name);
}

char *place_url_of(const struct site *site, const char *name)
{
    struct place place = place_of(site, name);
    return text_format("%s/%s", place.origin->url, place.path);
}

char *place_url(const struct site *site, const char *path, enum served_kind kind, const char *source)
{
    AUTO(text_free) char *name = place_file_name(site, path, kind, source);
    return place_url_of(site, name);
}

void place_set_url(json_t *result, const char *member, const struct site *site, const char *path,
                   enum served_kind kind)
{
    AUTO(text_free) char *url = place_url(site, path, kind, NULL);
    json_set_text(result, member, url);
}
