/* "Did you mean": the known name that is nearest to a mistyped one. */
#pragma once

#include <stddef.h>

/* struct suggestion guess = { .typed = word }; then offer it each name. */
struct suggestion {
    const char *typed;
    const char *best; /* NULL while none is near enough */
    size_t distance;
};

/* `name` is suggested if `spelling`, which may be another word for it, is the nearest. It must outlive the
 * guess. */
void suggestion_offer(struct suggestion *guess, const char *spelling, const char *name);
