/*
 * The ways in which a verification method writes its key: multibase, base58, hexadecimal, JWK or PEM, under a
 * type that some context defines. Failures are ERR_INVALID, and never quote the key.
 */
#pragma once

#include "crypto/key.h"

/* The vetted key, if it is on a curve that we can compute with. */
MUST_CHECK bool key_form_read(const json_t *method, struct public_key *key, struct error *err);

/* Refuses a key that is cut short or malformed. One of a kind that we do not know passes. */
MUST_CHECK bool key_form_check(const json_t *method, struct error *err);

/* Whether two methods have one type and write one key alike. */
bool key_form_same(const json_t *left, const json_t *right);

/*
 * A method like `former`, which key_form_read has read, for another key of its curve and under the whole id
 * `id`. An end that the former key was given is left out, with a warning.
 */
json_t *key_form_successor(const json_t *former, const char *id, const struct public_key *key,
                           json_t *warnings, struct error *err);

/* The context that defines a type of method, or NULL. */
const char *key_form_context(const char *type);

/* Adds that context to the document, unless one of its own defines the type. */
void key_form_define(json_t *document, const char *type);
