#include "ops/records/place.h"

#include "base/json.h"
#include "base/text.h"
#include "docroot/page.h"
#include "methods/webplus/did.h"
#include "ops/records/path.h"
#include "store/dids/files.h"

void place_of_path(const struct site *site, const char *path, struct location *location)
{
    location_join(&site->location, path_is_root(path) ? "" : path, location);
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
    if (kind == SERVED_LIST)
        return text_copy("dids/" PAGE_NAME);
    enum webplus_format format = kind == SERVED_LOG ? webplus_format_of(path) : WEBPLUS_NONE;
    const char *leaf = format ? webplus_file_name(format) : leaf_of(kind, source);
    if (!path_is_root(path))
        return text_format("%s/%s", path, leaf);

    /* The top of the site is everyone's, so the root DID's files have a folder of their own. */
    if (kind == SERVED_FILE)
        return text_format("files/%s", leaf);
    bool well_known = kind != SERVED_WHOIS && !*site->location.path;
    return text_format("%s%s", well_known ? ROOT_DID_PATH "/" : "", leaf);
}

char *place_url(const struct site *site, const char *path, enum served_kind kind, const char *source)
{
    AUTO(text_free) char *name = place_file_name(site, path, kind, source);
    return text_format("%s/%s", site->url, name);
}

void place_set_url(json_t *result, const char *member, const struct site *site, const char *path,
                   enum served_kind kind)
{
    AUTO(text_free) char *url = place_url(site, path, kind, NULL);
    json_set_text(result, member, url);
}
