/* BIP-39: each word stands for 11 bits, and the last bits are a checksum of the others. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "crypto/hash.h"
#include "crypto/seed.h"

#define WORD_SIZE 9
#define WORD_BITS 11
#define MIN_WORDS 12
#define MAX_WORDS 24

static const char words[WORD_COUNT][WORD_SIZE] = {
#include "crypto/bip39-english.inc"
};

struct packed_words {
    size_t count;
    uint8_t bits[MAX_WORDS * WORD_BITS / 8];
};

static void packed_wipe(struct packed_words *packed)
{
    sodium_memzero(packed, sizeof *packed);
}

static void packed_add(struct packed_words *packed, size_t index)
{
    for (size_t i = 0, at = packed->count * WORD_BITS; i < WORD_BITS; i++, at++)
        packed->bits[at / 8] |= (uint8_t)((index >> (WORD_BITS - 1 - i) & 1) << (7 - at % 8));
    packed->count++;
}

static size_t packed_get(const struct packed_words *packed, size_t position)
{
    size_t index = 0;
    for (size_t i = 0, at = position * WORD_BITS; i < WORD_BITS; i++, at++)
        index = index << 1 | ((size_t)packed->bits[at / 8] >> (7 - at % 8) & 1);
    return index;
}

/* Every three words hold four bytes of entropy and one bit of checksum. */
static size_t entropy_size(const struct packed_words *packed)
{
    return packed->count / 3 * 4;
}

static uint8_t checksum_of(const struct packed_words *packed)
{
    uint8_t digest[SHA256_SIZE];
    hash_sha256(bytes_of(packed->bits, entropy_size(packed)), digest);
    uint8_t checksum = digest[0] & (uint8_t)(0xff00U >> packed->count / 3);
    sodium_memzero(digest, sizeof digest);
    return checksum;
}

static void spell(const struct packed_words *packed, struct phrase *phrase)
{
    phrase_wipe(phrase);
    char *end = phrase->text;
    for (size_t i = 0; i < packed->count; i++) {
        if (i > 0)
            *end++ = ' ';
        end = stpcpy(end, words[packed_get(packed, i)]);
    }
}

void phrase_wipe(struct phrase *phrase)
{
    sodium_memzero(phrase, sizeof *phrase);
}

const char *phrase_word(size_t index)
{
    return words[index % WORD_COUNT];
}

void phrase_generate(struct phrase *phrase)
{
    AUTO(packed_wipe) struct packed_words packed = { .count = MAX_WORDS };
    randombytes_buf(packed.bits, entropy_size(&packed));
    packed.bits[entropy_size(&packed)] = checksum_of(&packed);
    spell(&packed, phrase);
}

/* Beside ASCII's, these are the spaces and invisible marks that pasting brings along. */
static size_t separator_length(struct bytes text)
{
    static const char *const separators[] = { " ",      "\t",     "\n",     "\r",     "\v",     "\f",
                                              ",",      "\u00a0", "\u2002", "\u2003", "\u2009", "\u200b",
                                              "\u202f", "\u2060", "\u3000", "\ufeff" };
    for (size_t i = 0; i < COUNT_OF(separators); i++)
        if (bytes_start_with(text, separators[i]))
            return strlen(separators[i]);
    return 0;
}

/* Empty when nothing is left. */
static struct bytes take_token(struct bytes *rest)
{
    while (separator_length(*rest) > 0)
        *rest = bytes_after(*rest, separator_length(*rest));
    struct bytes token = bytes_of(rest->text, 0);
    for (; rest->len > 0 && separator_length(*rest) == 0; token.len++)
        *rest = bytes_after(*rest, 1);
    return token;
}

/* Drops the "7", "7." or "7)" before the seventh word. */
static struct bytes without_number(struct bytes token, size_t position)
{
    char number[24];
    (void)snprintf(number, sizeof number, "%zu", position);
    if (!bytes_start_with(token, number))
        return token;
    token = bytes_after(token, strlen(number));
    return bytes_start_with(token, ".") || bytes_start_with(token, ")") ? bytes_after(token, 1) : token;
}

static int compare_words(const void *left, const void *right)
{
    return memcmp(left, right, WORD_SIZE);
}

static bool find_word(struct bytes token, size_t *index)
{
    if (token.len >= WORD_SIZE || memchr(token.data, '\0', token.len))
        return false;
    uint8_t word[WORD_SIZE] = { 0 };
    for (size_t i = 0; i < token.len; i++)
        word[i] = token.data[i] >= 'A' && token.data[i] <= 'Z' ? token.data[i] | 0x20 : token.data[i];
    const char *found = bsearch(word, words, WORD_COUNT, WORD_SIZE, compare_words);
    sodium_memzero(word, sizeof word);
    if (found)
        *index = (size_t)(found - (const char *)words) / WORD_SIZE;
    return found != NULL;
}

bool phrase_parse(struct bytes typed, struct phrase *phrase, struct error *err)
{
    AUTO(packed_wipe) struct packed_words packed = { 0 };
    while (typed.len > 0) {
        struct bytes token = without_number(take_token(&typed), packed.count + 1);
        if (token.len == 0)
            continue;
        if (packed.count == MAX_WORDS)
            return fail(err, ERR_INVALID, "a recovery phrase has at most %d words, and this has more",
                        MAX_WORDS);
        size_t index = 0;
        if (!find_word(token, &index))
            return fail(
                err, ERR_INVALID,
                "word %zu of the recovery phrase is not in the BIP-39 English list; check its spelling",
                packed.count + 1);
        packed_add(&packed, index);
    }
    if (packed.count < MIN_WORDS || packed.count % 3 != 0)
        return fail(err, ERR_INVALID, "a recovery phrase has 12, 15, 18, 21 or 24 words, and this has %zu",
                    packed.count);
    if (packed.bits[entropy_size(&packed)] != checksum_of(&packed))
        return fail(err, ERR_INVALID,
                    "the recovery phrase fails its checksum: a word is wrong or out of order");
    spell(&packed, phrase);
    return true;
}
