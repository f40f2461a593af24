/* Reading and writing JSON, over Jansson. Failures are ERR_INVALID, or ERR_TOO_LARGE for too many values. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"
#include "base/error.h"

/* Any JSON value. Refuses repeated member names, \u0000 and nesting past `max_depth`. */
json_t *json_read(struct bytes text, int64_t max_depth, struct error *err);

/* The same for a signed document, whose strings may hold \u0000. */
json_t *json_read_signed(struct bytes text, int64_t max_depth, struct error *err);

/* Compact, in the order of insertion. Never hash this form: see base/canonical.h. */
void json_write(struct buffer *out, const json_t *value);

/* Indented by two spaces, with a final newline. */
void json_write_indented(struct buffer *out, const json_t *value);

/* A string's text. NULL for anything else, and for a string that holds a NUL and so could pass for a shorter
 * one. */
const char *json_text(const json_t *value);

/* json_text of an object's member. */
const char *json_member_text(const json_t *object, const char *name);

/* A string's bytes; empty for anything else. */
struct bytes json_bytes(const json_t *value);

/* A number with no fraction, however it was spelt. */
MUST_CHECK bool json_whole_number(const json_t *value, int64_t *number);

/* An integer member of an object that we made ourselves; 0 when absent. */
int64_t json_member_integer(const json_t *object, const char *name);

/* A member that is there and is not null, or NULL. */
const json_t *json_member_given(const json_t *object, const char *name);

/* Whether `list` is an array that holds the string `text`. */
bool json_list_has(const json_t *list, const char *text);

/* For a member that may be a list or one value. NULL has no values, and past the last there is NULL. */
size_t json_count_values(const json_t *member);
json_t *json_value_at(const json_t *member, size_t index);
bool json_values_have(const json_t *member, const char *text);

/* Members of a request. Absent and null both leave *out as it was; a wrong type is refused by name. */
MUST_CHECK bool json_optional_text(const json_t *object, const char *name, const char **out,
                                   struct error *err);
MUST_CHECK bool json_optional_count(const json_t *object, const char *name, int64_t *out, struct error *err);
MUST_CHECK bool json_optional_flag(const json_t *object, const char *name, bool *out, struct error *err);
const char *json_required_text(const json_t *object, const char *name, struct error *err);

/* Sets a member to a string, or to null when `text` is NULL. */
void json_set_text(json_t *object, const char *name, const char *text);
void json_set_integer(json_t *object, const char *name, int64_t number);

/* Jansson's equality, but 1 is the same as 1.0, as it is once written or signed. False when either is NULL.
 */
bool json_same(const json_t *left, const json_t *right);
