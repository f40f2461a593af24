/* The did:web twin of a did:webvh document, and the services that every such document has (check 30). */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "methods/location.h"

/* All of these take a document, or a DID, from a log that has been verified, or from a draft of ours. */

/* "did:web:example.org:alice". */
char *webvh_twin_did(const char *did);

/*
 * The alias that names the twin of `did`, which is the document's DID or a former one, or NULL. Resolvers
 * compare a did:web letter for letter, so one that was upgraded is listed as it was spelt, with capitals or
 * %3a. If the usual spelling is listed too, it is that.
 */
const char *webvh_listed_twin(const json_t *document, const char *did);
const char *webvh_listed_twin_at(const json_t *document, const struct location *place);

/* Whether the document lists the twin of its own DID. */
bool webvh_lists_twin(const json_t *document);

/* The `id` of that twin: as it is listed, or else in the usual spelling. The caller frees it. */
char *webvh_twin_id(const json_t *document, const char *did);

/* Whether `name` is the did:web, in any spelling, of a place where the DID lives or once lived. */
bool webvh_is_twin_name(const json_t *document, const char *name);

/* The document's own service with this fragment ("files"), under a relative or a full id, or NULL. */
json_t *webvh_find_service(const json_t *document, const char *fragment);

/* A copy with #files and #whois added where it lacks them. */
json_t *webvh_with_implicit_services(const json_t *document);

/* The content of did.json. */
json_t *webvh_twin_document(const json_t *document);
