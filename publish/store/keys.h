/* Sealed seeds, and the public record of the keys derived from them. */
#pragma once

#include "store/store.h"

MUST_CHECK bool seeds_insert(struct store *store, int64_t id, struct bytes sealed_phrase,
                             struct bytes sealed_seed, int64_t now, struct error *err);

/* ERR_NOT_FOUND when there is no such generation. */
MUST_CHECK bool seeds_read(struct store *store, int64_t id, struct buffer *sealed_seed, struct error *err);

struct key_record {
    const char *id;
    int64_t seed;
    const char *path;
    const char *type;
    const char *public_key;
    const char *label;
    int64_t created_at;
};

/* Does nothing when the id or the key is already there. */
MUST_CHECK bool keys_insert(struct store *store, const struct key_record *key, struct error *err);
