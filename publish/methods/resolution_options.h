/* The options of DID Resolution that are no parameters of the DID URL. */
#pragma once

#include "methods/resolution.h"

/* What a DID URL with `service` or `serviceType` is to give. It follows from the media type that is wanted.
 */
enum service_form {
    SERVICE_AS_USUAL,
    SERVICE_IN_DOCUMENT, /* the document with only those services, unless there is a relativeRef */
    SERVICE_AS_URL,      /* where the service or its file is, with nothing fetched */
};

/* All zeros asks for nothing. */
struct resolution_options {
    bool expand_relative_urls;
    const char *relationship; /* for which the fragment must name a method; a literal, or NULL */
    enum service_form service_form;
};

/* Whether we act on an option of this name. */
bool resolution_options_know(const char *name);

/*
 * Sorts an object's members into `options` and `parameters`, which is for did_url_parse. A flag may be a
 * boolean or its text. False, with the problem in `resolution`, for a member that is unknown or invalid.
 */
MUST_CHECK bool resolution_options_read(const json_t *given, struct resolution_options *options,
                                        json_t *parameters, struct resolution *resolution);

/* Puts the DID before each relative id in the document, and before each relative reference to a method. */
void resolution_expand_urls(struct resolution *resolution);

/* Refuses unless the resolution's part is a verification method that the document lists for `relationship`.
 */
MUST_CHECK bool resolution_check_relationship(struct resolution *resolution, const char *relationship);
