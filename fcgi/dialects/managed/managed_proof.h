/* The Authorization header of DID Auth: a scheme, and base64 of the DID, a dot and a base64url signature. */
#pragma once

#include "ops/managed/managed.h"

/* AUTO(proof_header_free) struct proof_header header = { 0 }; `proof` points into the rest. */
struct proof_header {
    struct managed_proof proof;
    char *did;
    struct buffer signature;
};

void proof_header_free(struct proof_header *header);

/* ERR_UNAUTHENTICATED when `text` is NULL or of another scheme, and ERR_LOGIN_FAILED when it is malformed. */
MUST_CHECK bool proof_header_parse(const char *text, struct proof_header *header, struct error *err);
