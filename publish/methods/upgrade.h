/* Reading a DID document as older software, or a resolver, left it. */
#pragma once

#include "base/error.h"

/* The document in a resolution result, or else the value itself. It is borrowed from `value`. */
json_t *upgrade_unwrap(const json_t *value);

/*
 * Moves keys from `publicKey`, where drafts of DID Core had them, to `verificationMethod`, with a warning.
 * The document has its id. Failures are ERR_INVALID.
 */
MUST_CHECK bool upgrade_older_keys(json_t *document, json_t *warnings, struct error *err);
