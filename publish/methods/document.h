/* DIDs of any method, and the keys in their documents. Failures are ERR_INVALID. */
#pragma once

#include "crypto/key.h"

/* A did:peer:2 holds its keys and services, and so runs long. */
#define MAX_DID_LENGTH 8192

/* The verification relationships. */
#define FOR_AUTHENTICATION "authentication"
#define FOR_ASSERTION "assertionMethod"
#define FOR_KEY_AGREEMENT "keyAgreement"
#define FOR_INVOCATION "capabilityInvocation"
#define FOR_DELEGATION "capabilityDelegation"

/* DID Core section 3.1, with no path, query or fragment. False for NULL. */
bool did_is_valid(const char *text);

/* The DID that a DID URL begins with. The caller frees it. */
__attribute__((returns_nonnull)) char *did_of_url(const char *url);

/* Whether a DID URL begins with the whole of this DID. False when either is NULL. */
bool did_url_is_of(const char *url, const char *did);

/*
 * The vetted key of the method `kid`, which the document must list under `relationship`. Ids, `kid` included,
 * may be relative ("#key-1"); methods may be embedded or referred to; keys may be multibase, base58 or JWK.
 */
MUST_CHECK bool document_find_key(const json_t *document, const char *relationship, const char *kid,
                                  struct public_key *key, struct error *err);

/* The DID's own first usable key of this type under `relationship`. Returns its whole id, which the caller
 * frees, or NULL. */
char *document_first_key(const json_t *document, const char *relationship, enum key_type type,
                         struct public_key *key);

/* For building: a document with only its context and id. */
json_t *document_new(const char *did);

/* Adds a Multikey method, and lists it under each of the NULL-terminated `relationships`. */
void document_add_key(json_t *document, const char *fragment, const struct public_key *key,
                      const char *const *relationships);

/* Appends to an array member, which is made if absent. Takes the reference to `value`. */
void document_append(json_t *document, const char *member, json_t *value);
