/* RFC 8785, the JSON Canonicalization Scheme. Jansson's own output is not that, so hash only this. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"

/* Appends the canonical form of a value that base/json.h read, or that we built. */
void canonical_write(struct buffer *out, const json_t *value);

/* The same for an object, leaving out one of its members. */
void canonical_write_without(struct buffer *out, const json_t *object, const char *omitted);

/* A quoted string with the fewest escapes. `text` is UTF-8. */
void canonical_write_string(struct buffer *out, struct bytes text);
