/* The generations of a site's seed, sealed. They are numbered from 0, and one is active. */
#pragma once

#include "store/store.h"

struct seed_record {
    int64_t id;
    int64_t created_at;
    bool phrase_known; /* it was shown to the operator, or came from them */
    bool retired;      /* otherwise it takes the place of the active one */
};

MUST_CHECK bool seeds_insert(struct store *store, const struct seed_record *seed, struct bytes sealed_phrase,
                             struct bytes sealed_seed, struct error *err);

/* ERR_NOT_FOUND when there is no such generation. */
MUST_CHECK bool seeds_read(struct store *store, int64_t id, struct buffer *sealed_seed, struct error *err);
MUST_CHECK bool seeds_read_phrase(struct store *store, int64_t id, struct buffer *sealed_phrase,
                                  struct error *err);

/* [{id, created_at, retired_at, phrase_known}] by number, the last member 0 or 1. */
json_t *seeds_list(struct store *store, struct error *err);

MUST_CHECK bool seeds_count(struct store *store, int64_t *count, struct error *err);
MUST_CHECK bool seeds_active(struct store *store, int64_t *id, struct error *err);

/* Of those whose phrase is known, the one that was active last; with none, the first. */
MUST_CHECK bool seeds_last_known(struct store *store, int64_t *id, struct error *err);
MUST_CHECK bool seeds_mark_known(struct store *store, int64_t id, struct error *err);
