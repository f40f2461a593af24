/* What verification carries from one entry to the next. Stored, it lets a host verify only new entries. */
#pragma once

#include "base/clock.h"
#include "base/error.h"
#include "crypto/hash.h"

#define WEBVH_PREFIX "did:webvh:"

#define VERSION_ID_SIZE 72
#define WEBVH_METHOD "did:webvh:1.0"
#define WEBVH_DEFAULT_TTL 3600
#define SCID_PLACEHOLDER "{SCID}"

/* AUTO(webvh_state_free) struct webvh_state state = { 0 }; is the state before entry 1. */
struct webvh_state {
    int64_t number; /* of the last entry */
    char scid[MULTIHASH_TEXT_SIZE];
    char version_id[VERSION_ID_SIZE];
    struct instant time;

    /* Once there is an entry none of these is NULL. They are shared, so never change one in place. */
    json_t *did;             /* string: the last entry's state.id */
    json_t *version_time;    /* string, as written */
    json_t *created;         /* string: the versionTime of entry 1 */
    json_t *update_keys;     /* array */
    json_t *next_key_hashes; /* array */
    json_t *witness;         /* {} when off */
    json_t *watchers;        /* array */

    json_t *known_witnesses; /* an object whose member names are the multikeys of every witness ever listed */

    /* Kept so that a refusal can say which entry retired a key. */
    int64_t keys_set_by; /* the entry that last changed update_keys */
    json_t *former_keys; /* array: what they were before it */

    bool portable;
    bool deactivated;
    bool has_ttl;
    int64_t ttl; /* the default of 3600 unless has_ttl */
};

void webvh_state_free(struct webvh_state *state);

/* Verifying further from the copy leaves the original as it was. What `copy` held is released. */
void webvh_state_copy(struct webvh_state *copy, const struct webvh_state *state);

/* The stored form, which is part of the database format. */
json_t *webvh_state_to_json(const struct webvh_state *state);
MUST_CHECK bool webvh_state_from_json(const json_t *stored, struct webvh_state *state, struct error *err);

/* The number before the dash of a well-formed versionId, else 0. */
int64_t webvh_version_number(const char *version_id);
