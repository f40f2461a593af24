/* The quick paths under base/json.h and base/canonical.h. Only for the files of this folder. */
#pragma once

#include <endian.h>
#include <jansson.h>

#include "base/bytes.h"

/* The value that the whole of `text` spells, built in one pass as Jansson would build it, or NULL. It refuses
 * repeated member names, nesting past `max_depth`, and \u0000 except in a value when `allow_nul` is set. */
json_t *json_scan(struct bytes text, int64_t max_depth, bool allow_nul);

/* Sets the top bit of the lowest byte that is under `bound`, of none below it, and perhaps of some above. */
static inline uint64_t mark_bytes_under(uint64_t word, uint8_t bound)
{
    return (word - UINT64_C(0x0101010101010101) * bound) & ~word & UINT64_C(0x8080808080808080);
}

/* How many bytes from the start stand for themselves in a JSON string: all but controls, '"' and '\'. */
static inline size_t json_plain_length(struct bytes text)
{
    size_t at = 0;
    for (uint64_t word; text.len - at >= sizeof word; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        word = le64toh(word);
        /* Flipping bit 1 turns the quote into 0x20, and keeps the controls below that. */
        uint64_t marks = mark_bytes_under(word ^ UINT64_C(0x0202020202020202), 0x21) |
                         mark_bytes_under(word ^ UINT64_C(0x5c5c5c5c5c5c5c5c), 1);
        if (marks)
            return at + (size_t)__builtin_ctzll(marks) / 8;
    }
    while (at < text.len && text.data[at] >= 0x20 && text.data[at] != '"' && text.data[at] != '\\')
        at++;
    return at;
}
