/* New keys for a managed DID's document, generated or brought. */
#pragma once

#include "ops/managed/managed_document.h"

/* A signature may be tried against each. */
#define MAX_MANAGED_KEYS 32

/* Where a request says what key it wants. Any of them may be absent, but for one of the first two. */
struct key_request {
    struct member type;
    struct member public_key; /* absent: one is generated */
    struct member purposes;   /* absent: `usual`, or else what the type is for */
    struct member id;
    const json_t *usual;
    const char *usual_suite; /* a key that is brought with no type is written as this, if it fits */
    bool must_sign;
    bool recovers; /* it is the recovery key */
};

/* The request in an object with `type` and `publicKeyMultibase`. */
struct key_request key_request_in(const struct member *object);

/* Adds the key to the draft's document. {keyId, publicKey, privateKey?}. */
json_t *managed_add_key(struct draft *draft, const struct key_request *request, struct error *err);
