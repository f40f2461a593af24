#include "cli/term/suggest.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#define LONGEST_NAME 40
#define SHORTEST_PREFIX 2

static int same(char left, char right)
{
    return tolower((unsigned char)left) == tolower((unsigned char)right);
}

/* Letters added, dropped, changed or swapped with a neighbour. */
static size_t edit_distance(const char *left, size_t left_len, const char *right, size_t right_len)
{
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = { 0 };
    for (size_t i = 0; i <= left_len; i++) {
        for (size_t j = 0; j <= right_len; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t changed = cost[i - 1][j - 1] + !same(left[i - 1], right[j - 1]);
            cost[i][j] = MIN(changed, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same(left[i - 1], right[j - 2]) && same(left[i - 2], right[j - 1]))
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[left_len][right_len];
}

void suggestion_offer(struct suggestion *guess, const char *spelling, const char *name)
{
    size_t typed_len = strlen(guess->typed);
    size_t len = strlen(spelling);
    if (typed_len == 0 || typed_len > LONGEST_NAME || len > LONGEST_NAME)
        return;
    size_t distance = edit_distance(guess->typed, typed_len, spelling, len);
    if (typed_len >= SHORTEST_PREFIX && strncasecmp(guess->typed, spelling, typed_len) == 0)
        distance = MIN(distance, 1);
    if (distance <= MAX(typed_len, len) / 3 && (!guess->best || distance < guess->distance)) {
        guess->best = name;
        guess->distance = distance;
    }
}
