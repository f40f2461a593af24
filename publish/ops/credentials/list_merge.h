/*
 * Joining what a status list says elsewhere to what the database has. A revocation on either side stands, and
 * of suspensions the later word does. A list that learns anything gives no more indexes, since it may have
 * given some that the database does not know. All of this is done inside a change.
 */
#pragma once

#include "ops/credentials/list_files.h"

/* For a list that is about to be used. Sets *disturbed when its files are not as they were written. */
MUST_CHECK bool list_merge_served(struct change *change, const struct issuer *issuer,
                                  struct stored_list *list, bool *disturbed, struct error *err);

/*
 * For every list of the DID in a folder, which with NULL is its own in the document root. One that the
 * database does not know is adopted. Adds to *count those that told it something.
 */
MUST_CHECK bool list_merge_folder(struct change *change, const struct did_record *record, const char *folder,
                                  int64_t *count, json_t *warnings, struct error *err);

/* For a list of another database of this site. Sets *learned when it changes the state of any index. */
MUST_CHECK bool list_merge_stored(struct change *change, const struct stored_list *other, bool *learned,
                                  struct error *err);

/* Some of its credentials may have no record, so the key that signed it counts as having live ones for good.
 */
MUST_CHECK bool list_merge_note_lost(struct store *store, const struct stored_list *list, struct error *err);
