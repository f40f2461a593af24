/* How did:webplus spells a hash, which also tells its two formats apart. */
#pragma once

#include "base/memory.h"
#include "crypto/digest.h"

#define WEBPLUS_HASH_SIZE 96

enum webplus_format {
    WEBPLUS_NONE,
    WEBPLUS_DRAFT,   /* a file for each version, and KERI-style prefixes */
    WEBPLUS_CURRENT, /* one log, and multibase */
};

/* "draft" or "current". */
const char *webplus_format_name(enum webplus_format format);

struct webplus_hasher {
    enum digest digest;
    const char *prefix; /* "u" or "z" in today's format; "E", "I" or "0G" in the draft's */
};

/* WEBPLUS_NONE for what is no hash. `hasher` may be NULL. */
enum webplus_format webplus_hash_parse(struct bytes text, struct webplus_hasher *hasher);

/* These two return `text`. A placeholder is the hash whose digest is all zeros. */
char *webplus_hash_of(struct webplus_hasher hasher, struct bytes input, char text[WEBPLUS_HASH_SIZE]);
char *webplus_hash_placeholder(struct webplus_hasher hasher, char text[WEBPLUS_HASH_SIZE]);

/* True for every hash, however the case of its letters is changed, and for little else. */
bool webplus_hash_lookalike(struct bytes text);

/* Appends the bytes of a hash or a key in the base "u" or "z". */
MUST_CHECK bool webplus_multibase_decode(struct bytes text, struct buffer *out);
