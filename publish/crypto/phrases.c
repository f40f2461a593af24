/* Several recovery phrases in one text. */
#include <sodium.h>
#include <stdlib.h>

#include "crypto/seed.h"

#define MAX_PHRASE_WORDS 24

void phrases_wipe(struct phrases *phrases)
{
    if (phrases->items)
        sodium_memzero(phrases->items, phrases->count * sizeof *phrases->items);
    free(phrases->items);
    *phrases = (struct phrases){ 0 };
}

void phrases_add(struct phrases *phrases, const struct phrase *phrase)
{
    size_t count = phrases->count;
    for (size_t i = 0; i < count; i++)
        if (sodium_memcmp(phrases->items[i].text, phrase->text, sizeof phrase->text) == 0)
            return;

    /* Not realloc, which would leave a copy behind. */
    struct phrase *items = memory_new(count + 1, sizeof *items);
    for (size_t i = 0; i < count; i++)
        items[i] = phrases->items[i];
    items[count] = *phrase;
    phrases_wipe(phrases);
    *phrases = (struct phrases){ items, count + 1 };
}

size_t phrase_count_words(struct bytes typed)
{
    size_t count = 0;
    bool in_word = false;
    for (size_t i = 0; i < typed.len; i++) {
        bool letter = (typed.text[i] | ' ') >= 'a' && (typed.text[i] | ' ') <= 'z';
        count += letter && !in_word;
        in_word = letter;
    }
    return count;
}

static struct bytes take_line(struct bytes *rest)
{
    struct bytes line = bytes_of(rest->text, 0);
    while (line.len < rest->len && line.text[line.len] != '\n' && line.text[line.len] != '\r')
        line.len++;
    line.len += bytes_start_with(bytes_after(*rest, line.len), "\r\n") ? 2 : line.len < rest->len;
    *rest = bytes_after(*rest, line.len);
    return line;
}

static struct bytes take_paragraph(struct bytes *rest)
{
    struct bytes start = *rest = bytes_trim(*rest);
    while (bytes_trim(take_line(rest)).len > 0)
        continue;
    return bytes_of(start.text, start.len - rest->len);
}

/* Adds all of the pieces or none. */
static bool parse_pieces(struct bytes rest, struct bytes (*take)(struct bytes *), struct phrases *phrases,
                         struct error *err)
{
    AUTO(phrases_wipe) struct phrases found = { 0 };
    for (size_t number = 1; (rest = bytes_trim(rest)).len > 0; number++) {
        AUTO(phrase_wipe) struct phrase phrase = { 0 };
        if (!phrase_parse(take(&rest), &phrase, err))
            return fail_within(err, err->code, "phrase %zu", number);
        phrases_add(&found, &phrase);
    }
    for (size_t i = 0; i < found.count; i++)
        phrases_add(phrases, &found.items[i]);
    return true;
}

/* 24 words may be one phrase or two, and the checksums decide. An empty line is the clearer sign, so it goes
 * first. */
bool phrases_parse(struct bytes typed, struct phrases *phrases, struct error *err)
{
    struct bytes after_paragraph = typed;
    struct bytes after_line = bytes_trim(typed);
    take_paragraph(&after_paragraph);
    size_t first_line_words = phrase_count_words(take_line(&after_line));
    struct error by_paragraph;
    struct error by_line;
    AUTO(phrase_wipe) struct phrase phrase = { 0 };
    if (after_paragraph.len > 0 && parse_pieces(typed, take_paragraph, phrases, &by_paragraph))
        return true;
    if (phrase_parse(typed, &phrase, err)) {
        phrases_add(phrases, &phrase);
        return true;
    }
    if (after_line.len > 0 && parse_pieces(typed, take_line, phrases, &by_line))
        return true;
    if (phrase_count_words(typed) <= MAX_PHRASE_WORDS)
        return false;
    if (after_paragraph.len > 0)
        *err = by_paragraph;
    else if (after_line.len > 0 && first_line_words >= MAX_PHRASE_WORDS / 2)
        *err = by_line;
    else
        error_wrap(err, err->code, "put an empty line between phrases");
    return false;
}
