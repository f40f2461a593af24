/*
 * What the managed API tells anyone of any did:webvh that is served here, managed or not. Results and errors
 * are as ops/managed/managed.h describes them, and a fault in what is asked for is ERR_PATH_INVALID.
 */
#pragma once

#include "ops/site/site.h"

#define HISTORY_DEFAULT_LIMIT 100

/* Both are NULL for the newest. */
struct version_wanted {
    const char *id; /* a version's number, or its whole versionId */
    const char *time;
};

/* {didDocument, didDocumentMetadata}. ERR_GONE only for the version that deactivated the DID. */
json_t *managed_resolve(struct site *site, const char *did, struct version_wanted wanted, struct error *err);

struct history_page {
    int64_t offset;
    int64_t limit;
};

/* {did, versions, total, nextOffset}, oldest first. Large entries make a page shorter than its limit. */
json_t *managed_history(struct site *site, const char *did, struct history_page page, struct error *err);

/* "0x" and the SHA-256 of an entry as it is served, without its newline. */
json_t *managed_transaction_hash(struct bytes line);

/* Whether the DID is served, and not deactivated. */
MUST_CHECK bool managed_require_active(struct site *site, const char *did, struct error *err);
