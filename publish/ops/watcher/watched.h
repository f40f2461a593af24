/* What the watcher's operations share. Only for the files named watch*. */
#pragma once

#include "methods/webvh/verify.h"
#include "ops/change/change.h"
#include "ops/watcher/watch.h"

/* The SCID in what the operator typed. */
MUST_CHECK bool watched_parse(const char *typed, char scid[MULTIHASH_TEXT_SIZE], struct error *err);

/* Where a DID's log is. */
char *watched_log_url(const char *did, struct error *err);

/* The document of the last held entry; there is one. */
json_t *watched_document(struct site *site, const struct watched *watched, struct error *err);

/* ERR_NOT_FOUND unless it is watched. */
MUST_CHECK bool watched_require(struct site *site, const char *scid, struct error *err);

/* The rest are for inside a change. */

MUST_CHECK bool watched_queue(struct change *change, const char *scid, const char *log_url,
                              struct error *err);

/* Begins to watch a DID that the operator did not choose, if the quota has room. */
MUST_CHECK bool watched_admit(struct change *change, const char *scid, const char *did, struct error *err);

/* How many more bytes may be held for this DID. Negative once the quota is passed. */
MUST_CHECK bool watched_room(struct site *site, const struct watched *watched, int64_t *room,
                             struct error *err);

/* After storing something: counts it, and refuses it past the quota. */
MUST_CHECK bool watched_account(struct site *site, const struct watched *watched, struct error *err);

/* Forgets it, and gives the watch as it was. ERR_CONFLICT while it has an open alarm. */
json_t *watched_drop(struct change *change, const char *scid, struct error *err);

/* Leaves a request to delete for the operator. `path` is NULL for the whole DID. */
MUST_CHECK bool watched_ask_deletion(struct change *change, const char *scid, const char *path,
                                     const char *proven_by, struct error *err);

/* Paging: the size of a page, and then {NAME: rows, next} from one row more than that. */
MUST_CHECK bool watched_page_size(int64_t *limit, struct error *err);
json_t *watched_page(json_t *rows, int64_t size, const char *name, const char *key);

/* A log that differs from the copy at entry `number`, or ends before it. Settles `outcome`. */
MUST_CHECK bool watched_judge_conflict(struct site *site, const struct watched *watched,
                                       const struct watch_offer *offer, const struct log_file *log,
                                       int64_t number, struct watch_outcome *outcome, struct error *err);

/* Whether the log was fetched from where the DID lives. */
bool watched_is_origin(const struct watched *watched, const struct watch_offer *offer);

/* A resolver's, with the site's limits. */
struct webvh_options watched_options(const struct site *site);
