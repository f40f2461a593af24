/* Status lists: the state of each index, and the signed files that tell the world. */
#pragma once

#include "store/credentials/credentials.h"

/* Every list has this many indexes, so that changing one costs the same however many a DID has given. */
#define LIST_INDEXES 131072
#define LIST_BYTES (LIST_INDEXES / 8)
#define LIST_TOKEN_LENGTH 16

/* What a list counts for, in bytes. dids_save has the same figure in its SQL. */
#define LIST_COST (3 * LIST_BYTES)

/* AUTO(stored_list_free) struct stored_list list = { 0 }; an empty token means that there is none. */
struct stored_list {
    char token[LIST_TOKEN_LENGTH + 1];
    char *path;
    char *scid;
    char *issuer; /* as its credentials spell it */
    char *did;    /* what the id of its key begins with */
    char *format;
    char *key; /* the fragment of the key that signed its files */
    char *public_key;
    int64_t signed_at;
    int64_t room; /* how many more indexes it may give */

    /* Bits, for the functions below. */
    struct buffer revoked;
    struct buffer suspended;
    struct buffer taken;

    /* Of revocations and of suspensions. A Token Status List tells of both in the first. */
    struct buffer files[2];
};

void stored_list_free(struct stored_list *list);

/* Index 0 is the highest bit of byte 0. No bytes at all stand for no bit set. */
bool stored_list_bit(struct bytes bits, int64_t index);
void stored_list_set_bit(struct buffer *bits, int64_t index, bool value);
bool stored_list_covers(struct bytes bits, struct bytes others);
enum credential_state stored_list_state(struct bytes revoked, struct bytes suspended, int64_t index);

MUST_CHECK bool stored_lists_get(struct store *store, const char *token, struct stored_list *list,
                                 struct error *err);

/* One for this place, issuer and format that has room, if there is any. */
MUST_CHECK bool stored_lists_find_open(struct store *store, const struct credential_group *group,
                                       struct stored_list *list, struct error *err);

/* [{token, path, format, key, public_key}] of a DID at one path, or with NULL at any. */
json_t *stored_lists_of(struct store *store, const char *scid, const char *path, struct error *err);

/* [{token, scid}] of them all, by DID. */
json_t *stored_lists_all(struct store *store, struct error *err);

/* Appends one of a list's files. */
MUST_CHECK bool stored_lists_read_file(struct store *store, const char *token, size_t which,
                                       struct buffer *out, struct error *err);

MUST_CHECK bool stored_lists_save(struct store *store, const struct stored_list *list, struct error *err);

/* The lists of a DID, or with NULL all, give no more indexes, since some may have been given and forgotten.
 */
MUST_CHECK bool stored_lists_close(struct store *store, const char *scid, struct error *err);
