/* Recovery phrases (BIP-39, English) and the keys derived from them (SLIP-0010). Failures are ERR_INVALID. */
#pragma once

#include "crypto/key.h"

#define WORD_COUNT 2048

/* AUTO(seed_wipe) struct seed seed = { 0 }; */
struct seed {
    size_t len;
    uint8_t data[64];
};

/* Up to 24 words in lower case, one space apart. AUTO(phrase_wipe) struct phrase phrase = { 0 }; */
struct phrase {
    char text[24 * 9];
};

/* AUTO(phrases_wipe) struct phrases phrases = { 0 }; no two are the same. */
struct phrases {
    struct phrase *items;
    size_t count;
};

void seed_wipe(struct seed *seed);
void phrase_wipe(struct phrase *phrase);

const char *phrase_word(size_t index);
void phrase_generate(struct phrase *phrase);
size_t phrase_count_words(struct bytes typed);

/* Takes any case and spacing, and words numbered in order. A refusal gives the position of a wrong word,
 * never the word. */
MUST_CHECK bool phrase_parse(struct bytes typed, struct phrase *phrase, struct error *err);

/* Adds one phrase, or several with an empty line or a line break between them. */
MUST_CHECK bool phrases_parse(struct bytes typed, struct phrases *phrases, struct error *err);
void phrases_add(struct phrases *phrases, const struct phrase *phrase);
void phrases_wipe(struct phrases *phrases);

void seed_from_phrase(const struct phrase *phrase, struct seed *seed);

/* The Ed25519, X25519 or P-256 key at a path of hardened steps, such as m/26'/2'/0'/1'. */
MUST_CHECK bool seed_derive(const struct seed *seed, const char *path, enum key_type type,
                            struct private_key *key, struct error *err);
