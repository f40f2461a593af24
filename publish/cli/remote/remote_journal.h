/*
 * What this computer has signed for each DID. An entry is written down before it is sent, so that a lost
 * reply never leads to a rival of it, and the newest that was served is remembered, so that a shortened log
 * does not.
 */
#pragma once

#include "methods/webvh/log.h"
#include "methods/webvh/state.h"

/*
 * AUTO(journal_free) struct journal journal = { 0 }; is about one DID. Its note is {served?, unfinished?}:
 * a versionId, and {command, site, path, owner?, entry, accepted?}.
 */
struct journal {
    char scid[MULTIHASH_TEXT_SIZE];
    json_t *note;
    json_t *entry;                /* the unfinished one, parsed; or NULL */
    char served[VERSION_ID_SIZE]; /* what journal_finish will remember */
};

void journal_free(struct journal *journal);

/* Turns to the DID whose log this is. */
MUST_CHECK bool journal_open(struct journal *journal, const struct log_file *log, struct error *err);

/* Turns to the DID that was last being created at a path of a site, if there is one. */
MUST_CHECK bool journal_open_creation(struct journal *journal, const char *site, const char *path,
                                      struct error *err);

/* NULL when nothing is unfinished. */
json_t *journal_unfinished(const struct journal *journal);

/* The number of the unfinished entry, or 0. */
size_t journal_number(const struct journal *journal);
bool journal_entry_is_in(const struct journal *journal, const struct log_file *log);

/* Whether `line` makes the same change as the unfinished entry, though at another time. */
bool journal_entry_is_like(const struct journal *journal, struct bytes line);

/* ERR_CONFLICT when the log lacks the newest version that is known to have been served. */
MUST_CHECK bool journal_check(const struct journal *journal, const struct log_file *log, const char *path,
                              struct error *err);

/* Makes `unfinished` durable. */
MUST_CHECK bool journal_begin(struct journal *journal, json_t *unfinished, struct error *err);

/* Takes in the result of a site that has stored `log`, which ends in the unfinished entry. */
MUST_CHECK bool journal_accept(struct journal *journal, const struct log_file *log, const json_t *result,
                               struct error *err);

/* Nothing is unfinished any more, be it done or refused. */
MUST_CHECK bool journal_finish(struct journal *journal, struct error *err);

/* For a DID that was deleted or rolled back, whose unfinished entry must not come back. `did` may be NULL. */
void journal_abandon(const char *did);
