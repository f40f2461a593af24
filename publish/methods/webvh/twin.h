/* The did:web twin of a did:webvh document, and the services that every such document has (check 30). */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* All of these take a document, or a DID, from a log that has been verified. */

/* "did:web:example.org:alice". */
char *webvh_twin_did(const char *did);

/* Whether the document lists its twin in alsoKnownAs. */
bool webvh_lists_twin(const json_t *document);

/* The document's own service with this fragment ("files"), under a relative or a full id, or NULL. */
json_t *webvh_find_service(const json_t *document, const char *fragment);

/* A copy with #files and #whois added where it lacks them. */
json_t *webvh_with_implicit_services(const json_t *document);

/* The content of did.json. */
json_t *webvh_twin_document(const json_t *document);
