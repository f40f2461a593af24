/* What a multibase key says that it is, for the kinds that we cannot compute with as well as those we can. */
#pragma once

#include "base/bytes.h"

enum multicodec_kind {
    MULTICODEC_UNKNOWN, /* no key of a kind that we know, or not a whole one */
    MULTICODEC_PUBLIC,
    MULTICODEC_PRIVATE,
};

/* Judges by prefix and length. The text may be base58btc ('z'), base64url ('u') or hexadecimal ('f'). */
enum multicodec_kind multicodec_kind_of(struct bytes text);
