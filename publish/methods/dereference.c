#include "methods/dereference.h"

#include <strings.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/twin.h"

/* What RFC 3986 lets a path segment hold, beside the unreserved characters. */
#define SEGMENT_MARKS "!$&'()*+,;=:@"

/* Some servers drop what follows a ';' before they look for dots, and some decode twice. */
static bool could_escape(const char *segment)
{
    size_t dots = strspn(segment, ".");
    return (dots > 0 && dots <= 2 && (!segment[dots] || segment[dots] == ';')) || strpbrk(segment, "/\\") ||
           strcasestr(segment, "%2e") || strcasestr(segment, "%2f") || strcasestr(segment, "%5c") ||
           strstr(segment, "%25");
}

/* `path` is cut up. */
static bool add_path(struct buffer *url, char *path, struct error *err)
{
    if (text_starts_with(path, "//") || memchr(path, ':', strcspn(path, "/")))
        return fail(err, ERR_INVALID, "\"%.100s\" names a host or a scheme; give a path below the service",
                    path);
    if (url->len > 0 && url->text[url->len - 1] == '/')
        buffer_truncate(url, url->len - 1);
    for (path += *path == '/'; path;) {
        const char *written = strsep(&path, "/");
        AUTO(buffer_free) struct buffer segment = { 0 };
        if (!percent_decode(bytes_of_text(written), &segment))
            return fail(err, ERR_INVALID, "the path segment \"%.80s\" has a broken %%XX escape or a NUL",
                        written);
        if (could_escape(buffer_view(&segment).text))
            return fail(err, ERR_INVALID,
                        "the path segment \"%.80s\" could lead out of the service's endpoint", written);
        buffer_add_char(url, '/');
        percent_encode(url, buffer_view(&segment), SEGMENT_MARKS);
    }
    return true;
}

/* Ends `url` before its query, and returns that, or NULL. A fragment is never sent, so it goes. */
static char *cut_query(char *url)
{
    url[strcspn(url, "#")] = '\0';
    strsep(&url, "?");
    return url;
}

char *dereference_join(const char *endpoint, const char *reference, struct error *err)
{
    AUTO(text_free) char *base = text_format("%s", endpoint);
    AUTO(text_free) char *path = text_format("%s", reference);
    const char *base_query = cut_query(base);
    const char *query = cut_query(path);

    AUTO(buffer_free) struct buffer url = { 0 };
    buffer_add_text(&url, base);
    if (*path && !add_path(&url, path, err))
        return NULL;
    if (base_query)
        buffer_format(&url, "?%s", base_query);
    if (query) {
        buffer_add_char(&url, base_query ? '&' : '?');
        percent_encode(&url, bytes_of_text(query), SEGMENT_MARKS "%/?");
    }
    return buffer_take(&url);
}

static const char *reference_of(const struct did_url *url)
{
    return url->path ? url->path : url->relative_ref;
}

bool dereference_check(const struct did_url *url, struct error *err)
{
    /* What is not a DID at all is better told so than that its path is odd. */
    if (!reference_of(url) || (*url->did && !text_starts_with(url->did, "did:")))
        return true;
    AUTO(text_free) char *joined = dereference_join("", reference_of(url), err);
    return joined != NULL;
}

static bool has_id(const json_t *value, const char *relative, const char *full)
{
    const char *id = json_member_text(value, "id");
    return text_equal(id, relative) || text_equal(id, full);
}

/* Methods and services are members of the document, or items of its members. */
static bool find_part(const char *fragment, struct resolution *resolution)
{
    AUTO(text_free) char *relative = text_format("#%s", fragment);
    AUTO(text_free) char *full = text_format("%s%s", json_member_text(resolution->document, "id"), relative);
    const char *name;
    json_t *member;
    json_object_foreach (resolution->document, name, member) {
        for (size_t i = 0; i < (json_is_array(member) ? json_array_size(member) : 1); i++) {
            json_t *item = json_is_array(member) ? json_array_get(member, i) : member;
            if (has_id(item, relative, full)) {
                resolution->part = json_incref(item);
                return true;
            }
        }
    }
    return resolution_refuse(resolution, PROBLEM_NOT_FOUND, ERR_NOT_FOUND,
                             "the document has nothing with the id %.200s", relative);
}

static bool is_fetchable(const char *url)
{
    size_t secure = strlen("https://");
    size_t local = strlen("http://localhost");
    if (strncasecmp(url, "https://", secure) == 0)
        return !strchr("/\\?#", url[secure]);
    if (strncasecmp(url, "http://localhost", local) != 0)
        return false;
    const char *rest = url + local;
    if (*rest == ':')
        rest += 1 + strspn(rest + 1, "0123456789");
    return strchr("/?#", *rest) != NULL;
}

/* An endpoint is a URL, an object with a `uri`, or a list of those. Prefers the first that we can fetch. */
static const char *endpoint_of(const json_t *service)
{
    const json_t *member = json_object_get(service, "serviceEndpoint");
    const char *first = NULL;
    for (size_t i = 0; i < (json_is_array(member) ? json_array_size(member) : 1); i++) {
        const json_t *item = json_is_array(member) ? json_array_get(member, i) : member;
        const char *url = json_is_object(item) ? json_member_text(item, "uri") : json_text(item);
        if (url && is_fetchable(url))
            return url;
        first = first ? first : url;
    }
    return first;
}

char *dereference_locate(const json_t *document, const char *service, const char *reference)
{
    struct error ignored;
    const char *endpoint = endpoint_of(webvh_find_service(document, service));
    return endpoint && is_fetchable(endpoint) ? dereference_join(endpoint, reference, &ignored) : NULL;
}

static const char *find_endpoint(const char *name, struct resolution *resolution)
{
    const json_t *service = webvh_find_service(resolution->document, name + (*name == '#'));
    const char *endpoint = endpoint_of(service);
    if (!service)
        (void)resolution_refuse(resolution, PROBLEM_NOT_FOUND, ERR_NOT_FOUND,
                                "the document has no service \"%.100s\"", name);
    else if (!endpoint)
        (void)resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                "the service \"%.100s\" has no URL for its endpoint", name);
    return endpoint;
}

static bool fetch_resource(const struct resolver *resolver, const char *service, const char *reference,
                           struct resolution *resolution)
{
    const char *endpoint = find_endpoint(service, resolution);
    if (!endpoint)
        return false;
    if (!is_fetchable(endpoint))
        return resolution_refuse(resolution, PROBLEM_INVALID_DID, ERR_INVALID,
                                 "the service \"%.100s\" is at %.200s, which is not an https:// URL", service,
                                 endpoint);
    resolution->resource_url = dereference_join(endpoint, reference, &resolution->error);
    if (!resolution->resource_url)
        return resolution_fail(resolution, PROBLEM_INVALID_DID_URL);
    struct wanted wanted = { WANTED_FILE, resolution->resource_url, resolver->limits.file_bytes };
    return resolver->fetch(resolver->context, &wanted, &resolution->resource, &resolution->error) ||
           resolution_fail_by_code(resolution, PROBLEM_INTERNAL);
}

/* A service alone names its endpoint, which need not be anything that one could fetch. */
static bool name_endpoint(const char *service, struct resolution *resolution)
{
    const char *endpoint = find_endpoint(service, resolution);
    if (!endpoint)
        return false;
    resolution->resource_url = text_copy(endpoint);
    text_make_printable(resolution->resource_url);
    resolution->resource.media_type = text_copy("text/uri-list");
    buffer_format(&resolution->resource.content, "%s\n", resolution->resource_url);
    return true;
}

bool dereference(const struct resolver *resolver, const struct did_url *url, struct resolution *resolution)
{
    if (text_equal(url->path, "/whois"))
        return fetch_resource(resolver, "whois", "", resolution);
    if (reference_of(url))
        return fetch_resource(resolver, url->service ? url->service : "files", reference_of(url), resolution);
    if (url->service)
        return name_endpoint(url->service, resolution);
    return !url->fragment || resolution->part || find_part(url->fragment, resolution);
}
