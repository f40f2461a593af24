/* The `expires` of verification methods: from that instant on, a key counts for nothing. */
#pragma once

#include <jansson.h>

#include "base/clock.h"

#define EXPIRES "expires"

/* Whether the method expires, and when. */
bool expiry_of(const json_t *method, struct instant *end);

/* Whether the method has expired by `now`, or its document says that it was `revoked` by then. */
bool expiry_has_ended(const json_t *method, int64_t now);

/* Whether any key of the document expires, and when the first does. */
bool expiry_earliest(const json_t *document, struct instant *end);

/*
 * Whether a method of the document is retired: it has an end, and is listed for assertions alone. What it
 * signed goes on verifying, but it signs nothing more.
 */
bool expiry_is_retired(const json_t *document, const json_t *method);

/* Removes the keys that have expired by `now`, and every reference to them. */
void expiry_drop(json_t *document, struct instant now);
