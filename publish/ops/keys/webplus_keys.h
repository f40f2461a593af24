/* The keys of a did:webplus that we made. Version N commits to the update key of generation N. */
#pragma once

#include "methods/webplus/version.h"
#include "ops/site/derivation.h"

int64_t webplus_keys_milliseconds(struct instant time);

/* From the place above the root hash, and the root's time in milliseconds: many DIDs share that place. */
MUST_CHECK bool webplus_keys_derivation(const struct webplus_version *root, struct derivation *derivation,
                                        struct error *err);

/* Whether a seed gives an update key that alone meets the version's rules. */
bool webplus_keys_find(const struct key_source *source, const struct webplus_version *version,
                       struct derived_key *key);

/* Whether the version's rules name a key, given as a multikey. */
bool webplus_keys_is_named(const struct webplus_version *version, const char *multikey);

/* Adds the version's keys that the seeds give to `found`, an object of derived_key_describe by public key. */
void webplus_keys_collect(const struct key_source *source, const struct webplus_version *version,
                          json_t *found);
