/* A double as ECMAScript writes it, which is what RFC 8785 hashes. LC_NUMERIC must stay "C". */
#pragma once

#include "base/bytes.h"

/* Appends a finite number in the fewest digits that read back as the same double. */
void number_write(struct buffer *out, double number);
