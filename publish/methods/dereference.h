/* What a DID URL names within or beyond its document: a fragment, a path, /whois or a service. */
#pragma once

#include "methods/resolver.h"

/* Refuses, before anything is fetched, a path or relativeRef that dereference_join would. ERR_INVALID. */
MUST_CHECK bool dereference_check(const struct did_url *url, struct error *err);

/* Adds the part or the resource to a resolution that has its document. */
MUST_CHECK bool dereference(const struct resolver *resolver, const struct did_url *url,
                            struct resolution *resolution);

/*
 * The URL of a path or a relativeRef below a service's endpoint. A leading slash counts from the endpoint,
 * not from its host, and whatever could lead out of the endpoint is ERR_INVALID.
 */
char *dereference_join(const char *endpoint, const char *reference, struct error *err);

/* The same below a document's service ("files"); NULL unless that gives a URL which could be fetched. */
char *dereference_locate(const json_t *document, const char *service, const char *reference);
