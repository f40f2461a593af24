/* The DIDs that this site watches, with their entries and witness proofs. */
#pragma once

#include "methods/webvh/witness.h"
#include "store/dids/entries.h"

/* {did, chosen, added_at, revision, memo, state}, the last two as text or null; null when it is not watched.
 */
json_t *stored_watch_find(struct store *store, const char *scid, struct error *err);

/* Up to `limit` watches as ops/watcher/watch.h describes them, less `log_url`: the one of `scid`, or those
 * `after`.
 */
json_t *stored_watch_describe(struct store *store, const char *scid, const char *after, int64_t limit,
                              struct error *err);
json_t *stored_watch_summary(struct store *store, struct error *err);

/* One that exists becomes chosen if this one is, and then takes this DID unless it holds a log. */
MUST_CHECK bool stored_watch_add(struct store *store, const char *scid, const char *did, bool chosen,
                                 int64_t now, struct error *err);
MUST_CHECK bool stored_watch_delete(struct store *store, const char *scid, struct error *err);

/* Moves its revision on. A change of DID drops the memo. */
MUST_CHECK bool stored_watch_advance(struct store *store, const struct webvh_state *state, int64_t now,
                                     struct error *err);
MUST_CHECK bool stored_watch_note_check(struct store *store, const char *scid, const json_t *memo,
                                        const char *last_error, int64_t now, struct error *err);

/* Brings its `bytes` up to date. */
MUST_CHECK bool stored_watch_recount(struct store *store, const char *scid, struct error *err);

/* Of those that the operator did not choose. */
struct unchosen {
    int64_t count;
    int64_t bytes;
};

MUST_CHECK bool stored_watch_unchosen(struct store *store, struct unchosen *unchosen, struct error *err);

/* The oldest of those that was added before a time and never got a log, or "". */
MUST_CHECK bool stored_watch_barren(struct store *store, int64_t before, char scid[MULTIHASH_TEXT_SIZE],
                                    struct error *err);

/* A pusher's name stands for one SCID at a time. Finding leaves "" when it stands for none. */
MUST_CHECK bool stored_watch_name_push(struct store *store, const char *scid, const char *name,
                                       struct error *err);
MUST_CHECK bool stored_watch_find_push(struct store *store, const char *name, char scid[MULTIHASH_TEXT_SIZE],
                                       struct error *err);

MUST_CHECK bool stored_watch_add_entry(struct store *store, const char *scid,
                                       const struct stored_entry *entry, struct error *err);

/* The entries from `first` on, in order. Their `time` is not kept. */
MUST_CHECK bool stored_watch_visit(struct store *store, const char *scid, int64_t first, entry_visitor *visit,
                                   void *context, struct error *err);

/* Appends them as JSON Lines. */
MUST_CHECK bool stored_watch_read_log(struct store *store, const char *scid, int64_t first,
                                      struct buffer *out, struct error *err);

/* Whether the approval is of a held entry, and that witness's proof of it is not held. */
MUST_CHECK bool stored_watch_lacks_proof(struct store *store, const char *scid,
                                         const struct webvh_approval *approval, bool *lacks,
                                         struct error *err);
MUST_CHECK bool stored_watch_add_proof(struct store *store, const char *scid,
                                       const struct webvh_approval *approval, struct error *err);
MUST_CHECK bool stored_watch_read_proofs(struct store *store, const char *scid,
                                         struct webvh_approvals *approvals, struct error *err);
