/*
 * Finding private keys in what is about to be public. The forms are a private multikey, alone or in a DID; a
 * JWK that is private or symmetric; PEM, and its base64 alone; a member named for a private key; and any of
 * these in a JWT, a did:jwk or a string of JSON. Nothing here ever quotes the key.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

struct secret_place {
    char text[256]; /* "a private key (a JWK, at verificationMethod[0].publicKeyJwk)" */
};

/* False for NULL. */
bool secrets_find(const json_t *value, struct secret_place *place);

/* In a file of any kind. A schema names private members too, so here a name needs a key for its value. */
bool secrets_find_in_file(struct bytes content, struct secret_place *place);

/* ERR_INVALID for a value that we are about to sign. `what` is the sentence's subject: "the document". */
MUST_CHECK bool secrets_refuse(const json_t *value, const char *what, struct error *err);

/* Ends the warning about one that someone else has signed. */
#define SECRET_IS_EXPOSED "which every reader gets; replace that key wherever it is used"
