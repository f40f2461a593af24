#include "methods/resolution.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

static const struct description {
    int http_status;
    const char *name;
    const char *type;
    const char *title;
} descriptions[] = {
    [PROBLEM_NONE] = { .http_status = 200 },
    [PROBLEM_DEACTIVATED] = { .http_status = 410 },
    [PROBLEM_INVALID_DID] = { 400, "invalidDid", "INVALID_DID", "The DID is invalid." },
    [PROBLEM_INVALID_DID_URL] = { 400, "invalidDidUrl", "INVALID_DID_URL", "The DID URL is invalid." },
    [PROBLEM_NOT_FOUND] = { 404, "notFound", "NOT_FOUND", "The DID or resource was not found." },
    [PROBLEM_METHOD_NOT_SUPPORTED] = { 501, "methodNotSupported", "METHOD_NOT_SUPPORTED",
                                       "The DID method is not supported." },
    [PROBLEM_REPRESENTATION_NOT_SUPPORTED] = { 406, "representationNotSupported",
                                               "REPRESENTATION_NOT_SUPPORTED",
                                               "The representation is not supported." },
    [PROBLEM_INTERNAL] = { 500, "internalError", "INTERNAL_ERROR", "Resolution could not be completed." },
};

void resource_free(struct resource *resource)
{
    buffer_free(&resource->content);
    text_free(&resource->media_type);
}

void resolution_free(struct resolution *resolution)
{
    json_decref(resolution->document);
    json_decref(resolution->metadata);
    json_decref(resolution->part);
    text_free(&resolution->resource_url);
    resource_free(&resolution->resource);
    *resolution = (struct resolution){ 0 };
}

bool resolution_fail(struct resolution *resolution, enum problem problem)
{
    resolution->problem = problem;
    return false;
}

bool resolution_fail_by_code(struct resolution *resolution, enum problem otherwise)
{
    switch (resolution->error.code) {
    case ERR_NOT_FOUND:
        return resolution_fail(resolution, PROBLEM_NOT_FOUND);
    case ERR_USAGE:
    case ERR_FORBIDDEN:
    case ERR_UNREACHABLE:
    case ERR_BUSY:
    case ERR_INTERNAL:
        return resolution_fail(resolution, PROBLEM_INTERNAL);
    default:
        return resolution_fail(resolution, otherwise);
    }
}

int resolution_http_status(const struct resolution *resolution)
{
    return descriptions[resolution->problem].http_status;
}

static json_t *resolution_metadata(const struct resolution *resolution)
{
    const struct description *description = &descriptions[resolution->problem];
    if (description->name)
        return json_pack("{s:s, s:{s:s+, s:s, s:s}}", "error", description->name, "problemDetails", "type",
                         "https://www.w3.org/ns/did#", description->type, "title", description->title,
                         "detail", resolution->error.message);
    return json_pack("{s:s*, s:s*}", "contentType", resolution->problem ? NULL : DID_MEDIA_TYPE, "warning",
                     resolution->warning.code ? resolution->warning.message : NULL);
}

static void add_resource(json_t *result, const struct resolution *resolution)
{
    struct bytes content = buffer_view(&resolution->resource.content);
    bool is_text = utf8_valid_length(content) == content.len && !memchr(content.text, 0, content.len);
    AUTO(buffer_free) struct buffer encoded = { 0 };
    if (!is_text) {
        base64url_encode(&encoded, content);
        content = buffer_view(&encoded);
    }
    json_object_set_new(result, "contentStream", json_stringn(content.text, content.len));
    json_object_set_new(result, "contentMetadata",
                        json_pack("{s:s, s:s*, s:s*}", "url", resolution->resource_url, "contentType",
                                  resolution->resource.media_type, "encoding", is_text ? NULL : "base64url"));
}

json_t *resolution_result(const struct resolution *resolution)
{
    bool resolved = resolution->problem == PROBLEM_NONE;
    bool described = resolution->metadata && !descriptions[resolution->problem].name;
    json_t *result =
        json_pack("{s:O?, s:o, s:o}", "didDocument", resolved ? resolution->document : NULL,
                  "didDocumentMetadata", described ? json_incref(resolution->metadata) : json_object(),
                  "didResolutionMetadata", resolution_metadata(resolution));
    if (resolved && resolution->part) {
        json_object_set(result, "contentStream", resolution->part);
        json_object_set_new(result, "contentMetadata", json_pack("{s:s}", "contentType", DID_MEDIA_TYPE));
    } else if (resolved && resolution->resource_url) {
        add_resource(result, resolution);
    }
    return result;
}
