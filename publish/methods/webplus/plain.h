/*
 * The plain form of a did:webplus document: what it says, less all that changes with every version. Its keys
 * are Multikeys named DID#fragment, so it is edited and compared like any other document.
 */
#pragma once

#include "crypto/key.h"
#include "methods/webplus/version.h"

/* Takes any object, and leaves alone what is plain already. */
json_t *webplus_plain(const json_t *document);

/* The DID of a root that is yet to be hashed, under `prefix`. The caller frees it. */
char *webplus_unborn_did(const struct location *prefix);

/* A version of today's format, with the hash and the rule that the reference wallet uses. */
struct webplus_plan {
    const json_t *plain;
    const struct webplus_version *previous; /* empty for a root */
    int64_t milliseconds;                   /* since 1970 */
    const struct public_key *next_key;      /* Ed25519; NULL deactivates the DID */
    const struct private_key *signer;       /* NULL for a root */
};

/* Appends the document. ERR_INVALID for a plain one that the format cannot express. */
MUST_CHECK bool webplus_write(const struct webplus_plan *plan, struct buffer *out, struct error *err);
