/*
 * Changing a DID document in place, leaving the rest of it as it was. An id may be given as "key-0", "#key-0"
 * or whole, and is written whole. Failures are ERR_INVALID, or ERR_NOT_FOUND for something that is not there
 * to remove.
 */
#pragma once

#include "crypto/key.h"

/* The five relationships, ending in NULL. */
extern const char *const all_relationships[];
bool edit_is_relationship(const char *name);

/* The caller frees it. */
char *edit_whole_id(const json_t *document, const char *id);

/*
 * The same for an id that someone copied, as the did:web twin spells it, or with the query that a did:webplus
 * gives it. Removing a key or a service, and adding a service, take these too.
 */
char *edit_typed_id(const json_t *document, const char *typed);

/* The verification method with this id, wherever it is defined, or NULL. */
json_t *edit_find_key(const json_t *document, const char *id);

/* The first method that has this key, in whatever form, or NULL. */
json_t *edit_find_public_key(const json_t *document, const struct public_key *key);

/* A new array of every method that the document defines. */
json_t *edit_all_keys(const json_t *document);

/* A new array of the relationships that list it. */
json_t *edit_purposes_of(const json_t *document, const char *id);

/* `method` is borrowed, and has its whole id; `purposes` is an array of relationships. */
MUST_CHECK bool edit_add_key(json_t *document, json_t *method, const json_t *purposes, struct error *err);
MUST_CHECK bool edit_remove_key(json_t *document, const char *id, struct error *err);

/* Puts `method` wherever the key stood, so that no list changes its order. */
void edit_replace_key(json_t *document, const char *id, const json_t *method);

/* One with the same id is replaced. */
MUST_CHECK bool edit_add_service(json_t *document, const json_t *service, struct error *err);
MUST_CHECK bool edit_remove_service(json_t *document, const char *id, struct error *err);

MUST_CHECK bool edit_add_alias(json_t *document, const char *alias, struct error *err);

/* Whether it was there. */
bool edit_remove_alias(json_t *document, const char *alias);

/* A copy in which every use of the DID `from`, alone or in a DID URL, names `to`. Aliases are left as they
 * are. */
json_t *edit_renamed(const json_t *document, const char *from, const char *to);

/* Spells out the relative ids of keys, which some resolvers cannot follow. */
void edit_spell_out_key_ids(json_t *document);
