/* What JWK, JWS and JWE share: base64url members and protected headers. Failures are ERR_INVALID. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* Appends the decoded member, which must be present. */
MUST_CHECK bool jose_get(const json_t *object, const char *name, struct buffer *out, struct error *err);

/* The same for a member of exactly `len` bytes. */
MUST_CHECK bool jose_get_exact(const json_t *object, const char *name, uint8_t *out, size_t len,
                               struct error *err);
void jose_set(json_t *object, const char *name, struct bytes value);

/* Decodes a protected header. We understand no extension, so one that lists any as critical is refused. */
json_t *jose_read_header(struct bytes encoded, struct error *err);

/* Appends the base64url of a value's JSON text. */
void jose_write_json(struct buffer *out, const json_t *value);
