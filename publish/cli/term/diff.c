/* The greedy search of Myers, "An O(ND) Difference Algorithm and Its Variations" (1986), with a budget. */
#include "cli/term/diff.h"

#include <stdlib.h>

#define CONTEXT_LINES 3L
#define MAX_EDITS 1024L
#define MAX_COMPARED_BYTES (INT64_C(1) << 26)

struct line {
    struct bytes text;
    bool changed; /* the other side lacks it */
};

struct side {
    struct line *lines;
    long count;
};

struct position {
    long before;
    long after;
};

static struct side split_lines(struct bytes text)
{
    struct side side = { .lines = memory_new(1, sizeof *side.lines) };
    size_t capacity = 1;
    while (text.len > 0) {
        const char *end = memchr(text.text, '\n', text.len);
        size_t len = end ? (size_t)(end - text.text) : text.len;
        side.lines = memory_grow(side.lines, (size_t)side.count, &capacity, sizeof *side.lines);
        side.lines[side.count++] = (struct line){ .text = bytes_of(text.text, len) };
        text = bytes_after(text, end ? len + 1 : len);
    }
    return side;
}

/* Row `edits` holds how far each diagonal, from -edits to edits, gets into the first side with that many. */
static long *reach_of(long *rows, long edits, long diagonal)
{
    return &rows[edits * edits + edits + diagonal];
}

static bool reached_by_adding(long *rows, long edits, long diagonal)
{
    return diagonal == -edits || (diagonal != edits && *reach_of(rows, edits - 1, diagonal - 1) <
                                                           *reach_of(rows, edits - 1, diagonal + 1));
}

static void mark_path(struct side before, struct side after, long *rows, long edits)
{
    for (long diagonal = before.count - after.count; edits > 0; edits--) {
        bool added = reached_by_adding(rows, edits, diagonal);
        diagonal += added ? 1 : -1;
        long at = *reach_of(rows, edits - 1, diagonal);
        (added ? &after.lines[at - diagonal] : &before.lines[at])->changed = true;
    }
}

static bool mark_shortest(struct side before, struct side after)
{
    AUTO(memory_free) long *rows = memory_new((size_t)(MAX_EDITS * MAX_EDITS), sizeof *rows);
    int64_t budget = MAX_COMPARED_BYTES;
    for (long edits = 0; edits < MAX_EDITS; edits++) {
        for (long diagonal = -edits; diagonal <= edits && budget > 0; diagonal += 2) {
            long at = 0;
            if (edits > 0)
                at = reached_by_adding(rows, edits, diagonal) ? *reach_of(rows, edits - 1, diagonal + 1)
                                                              : *reach_of(rows, edits - 1, diagonal - 1) + 1;
            for (; at < before.count && at - diagonal < after.count; at++) {
                budget -= (int64_t)before.lines[at].text.len + 1;
                if (!bytes_equal(before.lines[at].text, after.lines[at - diagonal].text))
                    break;
            }
            *reach_of(rows, edits, diagonal) = at;
            if (at == before.count && at - diagonal == after.count) {
                mark_path(before, after, rows, edits);
                return true;
            }
        }
    }
    return false;
}

static void mark_changes(struct side before, struct side after)
{
    while (before.count > 0 && after.count > 0 && bytes_equal(before.lines->text, after.lines->text)) {
        before = (struct side){ before.lines + 1, before.count - 1 };
        after = (struct side){ after.lines + 1, after.count - 1 };
    }
    while (before.count > 0 && after.count > 0 &&
           bytes_equal(before.lines[before.count - 1].text, after.lines[after.count - 1].text)) {
        before.count--;
        after.count--;
    }
    if (mark_shortest(before, after))
        return;
    for (long i = 0; i < before.count; i++)
        before.lines[i].changed = true;
    for (long i = 0; i < after.count; i++)
        after.lines[i].changed = true;
}

static bool changed_at(struct side side, long at)
{
    return at < side.count && side.lines[at].changed;
}

/* Moves past one line of the diff and gives its sign, or NUL at the end. */
static char step(struct side before, struct side after, struct position *at)
{
    if (changed_at(before, at->before)) {
        at->before++;
        return '-';
    }
    if (changed_at(after, at->after)) {
        at->after++;
        return '+';
    }
    if (at->before == before.count || at->after == after.count)
        return '\0';
    at->before++;
    at->after++;
    return ' ';
}

/* Where a hunk ends: behind the context of its last change, unless the next one's would touch that. */
static struct position hunk_end(struct side before, struct side after, struct position at)
{
    struct position end = at;
    for (long same = 0; same <= 2 * CONTEXT_LINES;) {
        char sign = step(before, after, &at);
        if (!sign)
            break;
        same = sign == ' ' ? same + 1 : 0;
        if (same <= CONTEXT_LINES)
            end = at;
    }
    return end;
}

static void add_hunk(json_t *diff, struct side before, struct side after, struct position at,
                     struct position end)
{
    /* An empty range is named by the line before it. */
    json_array_append_new(diff, json_sprintf("@@ -%ld,%ld +%ld,%ld @@", at.before + (end.before > at.before),
                                             end.before - at.before, at.after + (end.after > at.after),
                                             end.after - at.after));
    while (at.before < end.before || at.after < end.after) {
        char sign = step(before, after, &at);
        struct bytes text = sign == '+' ? after.lines[at.after - 1].text : before.lines[at.before - 1].text;
        json_array_append_new(diff, json_sprintf("%c%.*s", sign, (int)text.len, text.text));
    }
}

json_t *diff_lines(struct bytes before_text, struct bytes after_text)
{
    struct side before = split_lines(before_text);
    struct side after = split_lines(after_text);
    mark_changes(before, after);

    json_t *diff = json_array();
    struct position at = { 0 };
    for (;;) {
        long context = 0;
        struct position next = at;
        char sign;
        while ((sign = step(before, after, &next)) == ' ') {
            at = next;
            context += context < CONTEXT_LINES;
        }
        if (!sign)
            break;
        struct position end = hunk_end(before, after, at);
        add_hunk(diff, before, after, (struct position){ at.before - context, at.after - context }, end);
        at = end;
    }
    free(before.lines);
    free(after.lines);
    return diff;
}
