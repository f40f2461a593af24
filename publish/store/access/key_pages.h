/* Pages of key records in byte order of id, found through the counts in key_spans. */
#pragma once

#include "store/store.h"

enum key_status {
    KEYS_ACTIVE = 0, /* these two as the column `revoked` has them */
    KEYS_REVOKED = 1,
    KEYS_ANY,
};

struct key_page {
    const json_t *contexts; /* an array of names; NULL for all keys, with a context or without */
    enum key_status status;
    int64_t offset;
    int64_t limit;
};

/* Records as in store/access/keys.h. `total` counts the matches before paging. */
json_t *key_pages_read(struct store *store, const struct key_page *page, int64_t *total, struct error *err);
