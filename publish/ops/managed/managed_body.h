/*
 * Reading the bodies of ops/managed/managed.h. A `struct member` is a value together with its place in the
 * body, so that a refusal can name it.
 */
#pragma once

#include "base/error.h"

struct member {
    const json_t *value; /* NULL when it is absent or null */
    char name[160];      /* "options.additionalKeys[1].type"; empty for the body itself */
};

struct member member_of(const struct member *object, const char *name);
struct member member_at(const struct member *list, size_t index);

/* Fills in an ERR_INVALID that begins with the member's name, and is false. */
#define refuse(member, err, ...) (error_set(err, ERR_INVALID, __VA_ARGS__), member_blame(member, err), false)

/* Makes any error the member's. */
void member_blame(const struct member *member, struct error *err);

/* An object with no members but the space-separated `known`: a misspelt one could cost its sender a key. */
MUST_CHECK bool member_check_object(const struct member *member, const char *known, struct error *err);

/* Absent, or a list of at most `most` items. */
MUST_CHECK bool member_check_list(const struct member *member, size_t most, struct error *err);

/* Absent, or true or false. */
MUST_CHECK bool member_check_flag(const struct member *member, struct error *err);

/* A string that must be there. `example` is shown in the refusal. */
const char *member_text(const struct member *member, const char *example, struct error *err);
