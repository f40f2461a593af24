/*
 * One document of a did:webplus, in either format. Reading it fails with ERR_INVALID, as for what does not
 * parse; verifying it fails with ERR_LOG_INVALID or ERR_PROOF_INVALID.
 */
#pragma once

#include "base/clock.h"
#include "base/json.h"
#include "base/limits.h"
#include "methods/webplus/did.h"

#define WEBPLUS_PREVIOUS "prevDIDDocumentSelfHash"

/* AUTO(webplus_version_free) struct webplus_version version = { 0 }; the strings belong to `document`. */
struct webplus_version {
    json_t *document; /* NULL when there is no version */
    enum webplus_format format;
    const char *did;
    const char *self_hash;
    const char *previous_hash; /* NULL in a root */
    const char *valid_from;
    struct webplus_hasher hasher; /* of self_hash */
    struct instant time;
    int64_t number; /* its versionId, from 0 */
    bool deactivated;
};

void webplus_version_free(struct webplus_version *version);

/* Frees `to`, and leaves `from` empty. */
void webplus_version_move(struct webplus_version *to, struct webplus_version *from);

/* Checks the form alone. */
MUST_CHECK bool webplus_version_read(struct bytes text, const struct limits *limits,
                                     struct webplus_version *version, struct error *err);

/*
 * Checks every other rule. `previous` was verified before, and is empty for a root. What the specification
 * allows but the reference resolver refuses is added to `warnings`, which may be NULL.
 */
MUST_CHECK bool webplus_version_verify(const struct webplus_version *version,
                                       const struct webplus_version *previous, json_t *warnings,
                                       struct error *err);
