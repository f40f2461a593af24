/* What each witness has signed of each DID, and what it holds beyond that. */
#pragma once

#include "crypto/hash.h"
#include "store/dids/entries.h"

/* One witness's view of one DID. */
struct witnessed {
    struct store *store;
    const char *witness;
    const char *scid;
};

/* The newest version signed. AUTO(witnessed_head_free); a `number` of 0 means that there is none. */
struct witnessed_head {
    int64_t number;
    int64_t lapse;
    uint8_t digest[SHA256_SIZE];
    char *version_id;
    char *state; /* these two are JSON text */
    char *document;
};

void witnessed_head_free(struct witnessed_head *head);
MUST_CHECK bool witnessed_read_head(struct witnessed view, struct witnessed_head *head, struct error *err);

/* The versions up to it, which must be held, are kept for good, and their lines are dropped. */
MUST_CHECK bool witnessed_write_head(struct witnessed view, const struct witnessed_head *head,
                                     struct error *err);

/* {version_id, signed_at} of a version that is signed or held, or JSON null. */
json_t *witnessed_version(struct witnessed view, int64_t number, struct error *err);
MUST_CHECK bool witnessed_mark_signed(struct witnessed view, int64_t number, int64_t now, struct error *err);

/* The entries beyond the head: adding one, appending them all as JSON Lines, and dropping them. */
MUST_CHECK bool witnessed_hold(struct witnessed view, const struct stored_entry *entry, struct error *err);
MUST_CHECK bool witnessed_read_held(struct witnessed view, int64_t head, struct buffer *out,
                                    struct error *err);
MUST_CHECK bool witnessed_drop_held(struct witnessed view, int64_t head, struct error *err);

/*
 * Looks for a version among the DIDs that a witness serves for `asker`, or for anyone when that is NULL.
 * Gives {scid, did_id}, where did_id is that of a DID hosted here, or null when the witness itself has the
 * version; or JSON null.
 */
json_t *witnessed_locate(struct store *store, const char *witness, const char *asker, int64_t number,
                         const char *version_id, struct error *err);

/* Drops the held entries and undecided requests of the DIDs that a witness no longer serves. */
MUST_CHECK bool witnessed_drop_unserved(struct store *store, const char *witness, struct error *err);

/* An id that changes whenever the site may have forgotten something that it signed. It is 0 until then. */
MUST_CHECK bool witnessed_lapse(struct store *store, int64_t *lapse, struct error *err);
MUST_CHECK bool witnessed_note_lapse(struct store *store, struct error *err);
