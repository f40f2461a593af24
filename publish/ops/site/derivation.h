/*
 * The derivation paths of a DID that we make. They follow from what its first entry says in public, so the
 * phrase and the log are enough to find its keys again, and no two DIDs share a key even after the database
 * is lost.
 */
#pragma once

#include <stdint.h>

#include "methods/location.h"
#include "ops/site/keyring.h"

struct derivation {
    uint32_t steps[3];
    bool managed; /* see ops/hosting/managed_index.h */
};

/* From the place and the versionTime of entry 1. */
struct derivation derivation_of(const struct location *birthplace, int64_t created);

/* m/26'/3'/a'/b'/c'/0'/generation'. Entry 1 is signed by generation 0. A managed DID has one update key
 * in each seed, at m/26'/3'/a'/b'/c'/2'/0'. */
char *derivation_update_path(const struct derivation *derivation, int64_t generation);

/* A key that was derived or found again. AUTO(derived_key_free) struct derived_key key = { 0 }; */
struct derived_key {
    struct private_key private;
    char multikey[MULTIKEY_TEXT_SIZE];
    size_t seed;
    char *path;
    bool updates;   /* it signs entries, rather than standing in the document */
    int64_t number; /* its generation, or the number in its id */
};

void derived_key_free(struct derived_key *key);

/* {fragment, seed, path, type, public_key}. */
json_t *derived_key_describe(const struct derived_key *key);

/* The keys of one DID. */
struct key_source {
    const struct keyring *keyring;
    struct derivation derivation;
};

/* New keys, from the active seed. */
MUST_CHECK bool derivation_new_update_key(const struct key_source *source, int64_t generation,
                                          struct derived_key *key, struct error *err);
MUST_CHECK bool derivation_new_document_key(const struct key_source *source, int64_t number,
                                            enum key_type type, struct derived_key *key, struct error *err);

/* Whether `list` holds, itself or as a hash, the update key of this generation from any seed. */
bool derivation_is_update_key(const struct key_source *source, const json_t *list, int64_t generation,
                              struct derived_key *key);

/* The same for any generation up to the last. */
bool derivation_find_update_key(const struct key_source *source, const json_t *list, int64_t last_generation,
                                struct derived_key *key);

/* The key of a verification method, if it is one that we derived. */
bool derivation_find_document_key(const struct key_source *source, const json_t *method,
                                  struct derived_key *key);

/* The lowest number above that of every #key-NUMBER in the text, so that neither an id nor a key is used
 * twice. */
int64_t derivation_next_key_number(struct bytes text);

/* "ed25519", "x25519" or "p256", the types that can be derived. */
MUST_CHECK bool derivation_parse_type(const char *name, enum key_type *type, struct error *err);
