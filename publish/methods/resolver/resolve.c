#include "methods/resolver/resolve.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/dereference.h"
#include "methods/did_key.h"
#include "methods/document.h"
#include "methods/location.h"
#include "methods/webplus/did.h"
#include "methods/webplus/resolve.h"
#include "methods/webvh/notice.h"
#include "methods/webvh/resolve.h"
#include "methods/webvh/state.h"

/* Leaves the document and its metadata, or a problem, in `resolution`. */
typedef bool method_resolver(const struct resolver *resolver, const struct did_url *url,
                             struct resolution *resolution);

static bool resolve_key(const struct resolver *resolver, const struct did_url *url,
                        struct resolution *resolution)
{
    (void)resolver;
    resolution->document = did_key_resolve(url->did, &resolution->error);
    return resolution->document || resolution_fail(resolution, PROBLEM_INVALID_DID);
}

static bool resolve_web(const struct resolver *resolver, const struct did_url *url,
                        struct resolution *resolution)
{
    struct error *err = &resolution->error;
    AUTO(location_free) struct location location = { 0 };
    if (!location_of_did(url->did, &location, err))
        return resolution_fail(resolution, PROBLEM_INVALID_DID);
    AUTO(text_free) char *address = location_file_url(&location, "did.json");
    AUTO(resource_free) struct resource file = { 0 };
    struct wanted wanted = { WANTED_DOCUMENT, address, resolver->limits.file_bytes };
    if (resolver->fetch(resolver->context, &wanted, &file, err))
        resolution->document =
            input_read_json(buffer_view(&file.content), address, resolver->limits.json_depth, err);
    if (!resolution->document)
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);

    const char *id = json_member_text(resolution->document, "id");
    if (!id)
        return resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                 "%.200s is not a DID document: it has no \"id\"", address);
    return location_same_did(id, url->did) ||
           resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                             "%.200s is the document of another DID, %.200s", address, id);
}

static bool resolve_webvh(const struct resolver *resolver, const struct did_url *url,
                          struct resolution *resolution)
{
    char scid[MULTIHASH_TEXT_SIZE];
    if (*url->did && !webvh_scid_of_did(url->did, scid, &resolution->error))
        return resolution_fail(resolution, PROBLEM_INVALID_DID);
    return resolver->resolve_webvh ? resolver->resolve_webvh(resolver->context, url, resolution)
                                   : webvh_resolve(resolver, url, resolution);
}

static const struct method {
    const char *prefix;
    method_resolver *resolve;
    bool has_versions;
} methods[] = {
    { WEBVH_PREFIX, resolve_webvh, true },
    { WEBPLUS_PREFIX, webplus_resolve, true },
    { "did:web:", resolve_web, false },
    { DID_KEY_PREFIX, resolve_key, false },
};

static const struct method *find_method(const char *did)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (text_starts_with(did, methods[i].prefix))
            return &methods[i];
    return NULL;
}

static bool resolve_did(const struct resolver *resolver, const struct did_url *url,
                        struct resolution *resolution)
{
    const char *of_log = resolver->log_is_webplus ? WEBPLUS_PREFIX : WEBVH_PREFIX;
    const struct method *method = find_method(resolver->has_log && !*url->did ? of_log : url->did);
    if (!method && !did_is_valid(url->did))
        return resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                 "\"%.100s%.100s\" is not a DID, such as did:webvh:SCID:example.org",
                                 url->did, url->path ? url->path : "");
    if (!method)
        return resolution_refuse(resolution, PROBLEM_METHOD_NOT_SUPPORTED, ERR_INVALID,
                                 "%.100s is not a did:webvh, did:webplus, did:web or did:key DID", url->did);
    if (resolver->has_log && !method->has_versions)
        return resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                 "%.200s has no log; leave out the log, or ask for its did:webvh", url->did);
    if (url->self_hash && method->resolve != webplus_resolve)
        return resolution_refuse(resolution, PROBLEM_INVALID_DID_URL, ERR_INVALID,
                                 "only a did:webplus takes the parameter selfHash");
    if (!method->has_versions && did_url_asks_version(url))
        return resolution_refuse(resolution, PROBLEM_NOT_FOUND, ERR_NOT_FOUND,
                                 "%.200s has no versions to choose from", url->did);
    return method->resolve(resolver, url, resolution);
}

bool resolver_resolve(const struct resolver *resolver, const char *typed_url, const json_t *parameters,
                      struct resolution *resolution)
{
    resolution_free(resolution);
    AUTO(did_url_free) struct did_url url = { 0 };
    if (!did_url_parse(typed_url, parameters, &url, &resolution->error) ||
        !dereference_check(&url, &resolution->error))
        return resolution_fail(resolution, PROBLEM_INVALID_DID_URL);
    if (!resolve_did(resolver, &url, resolution) || !dereference(resolver, &url, resolution))
        return false;
    const struct resolution_options *options = &resolver->options;
    if (options->relationship && !resolution_check_relationship(resolution, options->relationship))
        return false;
    if (options->expand_relative_urls)
        resolution_expand_urls(resolution);
    return true;
}
