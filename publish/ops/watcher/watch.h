/*
 * The watcher: verified copies of DIDs that live elsewhere, known by SCID. This is what the operator and the
 * polling job do; ops/watcher/watch_public.h has what anyone may ask. A copy only ever grows.
 */
#pragma once

#include "methods/webvh/state.h"
#include "ops/site/caller.h"

/*
 * The queued job. Its subject is the SCID and its URL that of a did.jsonl. The one at the DID's own `log_url`
 * is queued by watch_add, by a notice and by a move, and is meant to recur. One at any other URL comes of a
 * notice that claims a move, which anyone can send, and is meant to run once, whatever comes of it.
 */
#define WATCH_JOB "watch"

/* The resource that is the DID's whois. */
#define WATCH_WHOIS "whois"

#define WATCH_PAGE_SIZE 1000

/* ---- For admins. `typed` is an SCID or a did:webvh. A page's `next` is the following `after`, or null. */

/*
 * A watch is {scid, did, log_url, chosen, added_at, version_count, version_id, deactivated, bytes, resources,
 * changed_at, checked_at, last_error, open_alarms, waiting_deletions}. `chosen` is false for one that a
 * notice or a push began. What has not happened yet is null.
 */

/* The watch, and `added`. Adding one again makes it chosen, and has it fetched now. */
json_t *watch_add(struct site *site, const struct caller *caller, const char *did, struct error *err);
json_t *watch_show(struct site *site, const struct caller *caller, const char *typed, struct error *err);

/* {watches, next}, by SCID. `after` may be NULL. */
json_t *watch_list(struct site *site, const struct caller *caller, const char *after, int64_t limit,
                   struct error *err);

/* The watch as it was. Its evidence goes with it, so ERR_CONFLICT while one of its alarms is open. */
json_t *watch_remove(struct site *site, const struct caller *caller, const char *typed, struct error *err);

/*
 * An alarm is {id, scid, did, kind, number, message, source, raised_at, cleared_at}. `number` is the first
 * entry that differs or is missing. The kinds are "fork" (a rival entry that verifies), "rewritten" (the
 * origin serves one that does not, or another DID's log) and "shortened".
 */

/* {alarms, next}, oldest first. `typed` may be NULL, and `after` 0. */
json_t *watch_alarms(struct site *site, const struct caller *caller, const char *typed, bool cleared_too,
                     int64_t after, int64_t limit, struct error *err);

/* The alarm, with the texts `held_log`, `held_witness`, `seen_log` and `seen_witness` (null for none). */
json_t *watch_evidence(struct site *site, const struct caller *caller, int64_t id, struct error *err);

/* The alarm. Its evidence stays, and seeing the same again raises no other. */
json_t *watch_clear_alarm(struct site *site, const struct caller *caller, int64_t id, struct error *err);

/*
 * A deletion is {id, scid, did, path, requested_at, proven_by}. `path` is null for the whole DID. `proven_by`
 * is the key that signed the request, "push token", or null when anyone could have sent it.
 */

/* {deletions, next}, oldest first. */
json_t *watch_deletions(struct site *site, const struct caller *caller, int64_t after, int64_t limit,
                        struct error *err);

/* The deletion, and `approved`. Approving that of a whole DID is watch_remove. */
json_t *watch_decide_deletion(struct site *site, const struct caller *caller, int64_t id, bool approve,
                              struct error *err);

/* {token}, which may use the routes under /api/sync/ and nothing else, until the next one is made. */
json_t *watch_new_token(struct site *site, const struct caller *caller, struct error *err);

/* {revoked}: whether there was one. */
json_t *watch_revoke_token(struct site *site, const struct caller *caller, struct error *err);

/* {watched, unfetched, failing, open_alarms, waiting_deletions, bytes}, for `doctor` and the metrics. */
json_t *watch_summary(struct site *site, const struct caller *caller, struct error *err);

/* ---- For the site's own work, which has no caller. */

/* AUTO(watched_free) struct watched watched = { 0 }; */
struct watched {
    char scid[MULTIHASH_TEXT_SIZE];
    char *did;                /* as the last held entry has it, or as it was given */
    char *log_url;            /* the origin: where that DID's log is */
    struct webvh_state state; /* after the last held entry; its number is 0 when there is none */
    bool chosen;
    int64_t revision;
    json_t *memo; /* an object, as watch_note_check left it; a move empties it */
};

void watched_free(struct watched *watched);

/* ERR_NOT_FOUND when it is not watched. */
MUST_CHECK bool watch_find(struct site *site, const char *scid, struct watched *watched, struct error *err);

struct watch_offer {
    const char *scid;
    const char *source; /* the URL that the log was fetched from */
    struct bytes log;
    struct bytes witness;        /* empty when there is none */
    bool may_be_stale;           /* a log that is merely shorter raises no alarm this time */
    const struct caller *pusher; /* NULL unless it was pushed, and then `source` is only a name */
};

enum watch_verdict {
    WATCH_CURRENT,    /* the copy has all of it now */
    WATCH_UNAPPROVED, /* its last entries lack approvals in this witness file */
    WATCH_INVALID,    /* it is no log, or a new entry does not verify, or it is not at the place it names */
    WATCH_BEHIND,     /* it is a shorter log, and no alarm was raised */
    WATCH_ALARM,      /* it contradicts the copy; the alarm is new or was raised before */
};

struct watch_outcome {
    enum watch_verdict verdict;
    struct error reason; /* for any verdict but the first */
    int64_t added;       /* entries; the good ones before a fault are taken */
    bool moved;          /* the job at the old place is cancelled, and one at the new place queued */
};

/*
 * Lays a log against the copy, and verifies only the entries and proofs that are new. When there are none it
 * checks no signature and writes nothing. Only the origin can raise "shortened" or "rewritten". False for a
 * failure of our own, a quota, or ERR_NOT_FOUND.
 */
MUST_CHECK bool watch_take(struct site *site, const struct watch_offer *offer, struct watch_outcome *outcome,
                           struct error *err);

/* Sets checked_at and last_error, which may be NULL. `memo` is the job's own (validators); NULL keeps it. */
MUST_CHECK bool watch_note_check(struct site *site, const char *scid, const json_t *memo,
                                 const char *last_error, struct error *err);

/*
 * [{path, url, held, notices, memo}]: the resources that are held or were announced, and always the whois.
 * `notices` is above 0 for one that was announced since it was last fetched. `url` follows the document's
 * #files or #whois, and is null when that leads nowhere. Empty until a log is held.
 */
json_t *watch_resources(struct site *site, const char *scid, struct error *err);

/*
 * Settles an item of watch_resources. `content` is NULL when the origin has no such file or it is unchanged:
 * a held copy stays. `memo` is the job's own, and NULL keeps it. A whois that does not verify, or a file past
 * a quota, is settled too and then refused.
 */
MUST_CHECK bool watch_take_resource(struct site *site, const char *scid, const json_t *item,
                                    const struct bytes *content, const json_t *memo, struct error *err);

/* The alarms, oldest first and a page at most, for which the operator's command has not yet succeeded. */
json_t *watch_unannounced(struct site *site, struct error *err);
MUST_CHECK bool watch_mark_announced(struct site *site, int64_t id, struct error *err);
