/* Comparing documents and lists, in time linear in their size. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"

struct noun {
    const char *one;
    const char *many;
};

/* Adds a sentence around a stranger's text, which is shortened and made printable. */
void difference_say(json_t *sentences, const char *opening, struct bytes quoted, const char *closing);

/* These add a sentence for each difference, and count those past the first few of a kind. Either side may be
 * NULL. */
void difference_of_lists(json_t *sentences, const json_t *before, const json_t *after, struct noun noun);
void difference_of_documents(json_t *sentences, const json_t *before, const json_t *after);
