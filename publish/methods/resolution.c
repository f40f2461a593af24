#include "methods/resolution.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

#define DID_ERROR "https://www.w3.org/ns/did#"
#define SECURITY_ERROR "https://w3id.org/security#"

static const struct description {
    int http_status;
    const char *name;
    const char *type;
    const char *title;
} descriptions[] = {
    [PROBLEM_NONE] = { .http_status = 200 },
    [PROBLEM_DEACTIVATED] = { .http_status = 410 },
    [PROBLEM_INVALID_DID] = { 400, "invalidDid", DID_ERROR "INVALID_DID", "The DID is invalid." },
    [PROBLEM_INVALID_DID_URL] = { 400, "invalidDidUrl", DID_ERROR "INVALID_DID_URL",
                                  "The DID URL is invalid." },
    [PROBLEM_INVALID_OPTIONS] = { 400, "invalidOptions", DID_ERROR "INVALID_OPTIONS",
                                  "An option is invalid." },

    /* The HTTP binding gives 500 to every error that is not one of its own. */
    [PROBLEM_INVALID_METHOD] = { 500, "invalidVerificationMethod",
                                 SECURITY_ERROR "INVALID_VERIFICATION_METHOD",
                                 "The DID URL names no verification method." },
    [PROBLEM_INVALID_RELATIONSHIP] = { 500, "invalidRelationshipForVerificationMethod",
                                       SECURITY_ERROR "INVALID_RELATIONSHIP_FOR_VERIFICATION_METHOD",
                                       "The verification method is not for that purpose." },
    [PROBLEM_NOT_FOUND] = { 404, "notFound", DID_ERROR "NOT_FOUND", "The DID or resource was not found." },
    [PROBLEM_METHOD_NOT_SUPPORTED] = { 501, "methodNotSupported", DID_ERROR "METHOD_NOT_SUPPORTED",
                                       "The DID method is not supported." },
    [PROBLEM_FEATURE_NOT_SUPPORTED] = { 501, "featureNotSupported", DID_ERROR "FEATURE_NOT_SUPPORTED",
                                        "The feature is not supported." },
    [PROBLEM_REPRESENTATION_NOT_SUPPORTED] = { 406, "representationNotSupported",
                                               DID_ERROR "REPRESENTATION_NOT_SUPPORTED",
                                               "The representation is not supported." },
    [PROBLEM_INTERNAL] = { 500, "internalError", DID_ERROR "INTERNAL_ERROR",
                           "Resolution could not be completed." },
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

/* NULL when the result reports no error. */
static json_t *problem_details(const struct resolution *resolution)
{
    const struct description *description = &descriptions[resolution->problem];
    return description->name ? json_pack("{s:s, s:s, s:s}", "type", description->type, "title",
                                         description->title, "detail", resolution->error.message)
                             : NULL;
}

static json_t *resolution_metadata(const struct resolution *resolution)
{
    const char *name = descriptions[resolution->problem].name;
    if (name)
        return json_pack("{s:s, s:o}", "error", name, "problemDetails", problem_details(resolution));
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

json_t *resolution_dereferencing_result(const struct resolution *resolution)
{
    json_auto_t *result = resolution_result(resolution);
    json_t *stream = json_object_get(result, "contentStream");
    json_t *content = stream ? stream : json_object_get(result, "didDocument");
    bool is_file = stream && !resolution->part;
    const char *type = is_file ? resolution->resource.media_type : "application/did";
    const char *warning = json_member_text(json_object_get(result, "didResolutionMetadata"), "warning");
    return json_pack("{s:O, s:{s:s*, s:s*, s:o*}, s:O}", "content", content, "dereferencingMetadata",
                     "contentType", resolution->problem ? NULL : type, "warning", warning, "error",
                     problem_details(resolution), "contentMetadata",
                     json_object_get(result, is_file ? "contentMetadata" : "didDocumentMetadata"));
}
