/* What the latest versions of a stored DID changed, at a cost that does not grow with its history. */
#pragma once

#include "ops/site/caller.h"
#include "store/dids/dids.h"

/*
 * [{number, version_id, version_time, pending, changes}], newest first: up to `count` entries that end with
 * the entry `last`, and fewer when they are large. `number` is the version's own, which a did:webplus counts
 * from 0.
 */
json_t *timeline_read(struct site *site, const struct did_record *record, int64_t last, int64_t count,
                      struct error *err);

/* For its owner: {path, versions, next}. `before` is 0 for the newest, or the `next` of the page before. */
json_t *timeline_page(struct site *site, const struct caller *caller, const char *path, int64_t before,
                      struct error *err);

/* The entries that a method's `tell` is to describe. It hands over each with its `changes`. */
struct timeline_window {
    struct site *site;
    const struct did_record *record;
    int64_t first, last;
    json_t *versions;
};
void timeline_add(const struct timeline_window *window, int64_t entry, const char *id, const char *time,
                  json_t *changes);
