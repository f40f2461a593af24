/* What resolving a DID URL gave, and its form as a DID resolution result. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

#define DID_MEDIA_TYPE "application/did+ld+json"
#define URI_LIST_MEDIA_TYPE "text/uri-list"

enum problem {
    PROBLEM_NONE,
    PROBLEM_DEACTIVATED, /* there is no document, though the result reports no error */
    PROBLEM_INVALID_DID,
    PROBLEM_INVALID_DID_URL,
    PROBLEM_INVALID_OPTIONS,
    PROBLEM_INVALID_METHOD,       /* what a fragment names is no verification method */
    PROBLEM_INVALID_RELATIONSHIP, /* it is one, but not for the relationship asked for */
    PROBLEM_NOT_FOUND,
    PROBLEM_METHOD_NOT_SUPPORTED,
    PROBLEM_FEATURE_NOT_SUPPORTED,
    PROBLEM_REPRESENTATION_NOT_SUPPORTED,
    PROBLEM_INTERNAL, /* no verdict on the DID: its host, or we, failed */
};

/* A file. `media_type` is NULL when it is not known. */
struct resource {
    struct buffer content;
    char *media_type;
};

void resource_free(struct resource *resource);

/* AUTO(resolution_free) struct resolution resolution = { 0 }; */
struct resolution {
    enum problem problem;
    struct error error;   /* the problem in words */
    struct error warning; /* why later entries were passed over; ERR_NONE when none were */
    json_t *document;
    json_t *metadata;

    /* At most one of these, when the DID URL names more than a document. */
    json_t *part;       /* what a fragment names */
    char *resource_url; /* where `resource` came from */
    struct resource resource;
    bool redirects; /* `resource` only lists URLs, and a client is to go on to resource_url */
};

void resolution_free(struct resolution *resolution);

/* Records a problem that resolution->error describes, and is false. */
bool resolution_fail(struct resolution *resolution, enum problem problem);

/* The same, with the problem that the error's code implies; `otherwise` is for faults in what was read. */
bool resolution_fail_by_code(struct resolution *resolution, enum problem otherwise);

/* Words the problem too. */
#define resolution_refuse(resolution, problem, code, ...) \
    (error_set(&(resolution)->error, code, __VA_ARGS__), resolution_fail(resolution, problem), false)

/* {didDocument, didDocumentMetadata, didResolutionMetadata}; for a part or a resource, also contentStream and
 * contentMetadata. */
json_t *resolution_result(const struct resolution *resolution);

/* {content, dereferencingMetadata, contentMetadata}, where an error is an object as in RFC 9457. */
json_t *resolution_dereferencing_result(const struct resolution *resolution);

/* The status that the HTTP binding of DID Resolution gives it. */
int resolution_http_status(const struct resolution *resolution);
