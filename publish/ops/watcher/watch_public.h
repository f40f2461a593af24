/*
 * What anyone may ask of the watcher (the did:webvh watcher API), and what a host with the push token may.
 * A notice is only a reason to look, and a deletion only a request. Parameters are NULL when absent.
 */
#pragma once

#include "ops/site/caller.h"

#define WATCHER_PATH "/api/watcher"

/* These append the file. ERR_NOT_FOUND too for a DID that is watched but has given no log yet. */
MUST_CHECK bool watch_read_log(struct site *site, const char *scid, struct buffer *out, struct error *err);
MUST_CHECK bool watch_read_witness(struct site *site, const char *scid, struct buffer *out,
                                   struct error *err);
MUST_CHECK bool watch_read_resource(struct site *site, const char *scid, const char *path, struct buffer *out,
                                    struct error *err);

/* ERR_FORBIDDEN for a DID that is not watched, unless `watch-open` is on. */
MUST_CHECK bool watch_notice_log(struct site *site, const char *did, struct error *err);

/* `body` may be empty; a proof in it must hold, as methods/webvh/notice.h says. */
MUST_CHECK bool watch_notice_resource(struct site *site, const char *scid, const char *path,
                                      struct bytes body, struct error *err);
MUST_CHECK bool watch_ask_delete_log(struct site *site, const char *scid, struct bytes body,
                                     struct error *err);
MUST_CHECK bool watch_ask_delete_resource(struct site *site, const char *scid, const char *path,
                                          struct bytes body, struct error *err);

/* The holder of the push token as a caller, who has no other right. ERR_UNAUTHENTICATED. */
MUST_CHECK bool watch_identify_pusher(struct site *site, struct bytes token, struct caller *caller,
                                      struct error *err);

struct watch_push {
    const char *source_url; /* the pushing host, and its name for the DID */
    const char *mnemonic;
    struct bytes log;
    struct bytes witness;
};

/* {status, warnings}, where the status is "published" or "pending-witness". A fork is ERR_CONFLICT. */
json_t *watch_push(struct site *site, const struct caller *caller, const struct watch_push *push,
                   struct error *err);

/* {status: "waiting"}. Only the two names of `push` are read. */
json_t *watch_push_deletion(struct site *site, const struct caller *caller, const struct watch_push *push,
                            struct error *err);
