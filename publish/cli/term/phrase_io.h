/* Showing a recovery phrase and asking for one, leaving no copy of it in memory. */
#pragma once

#include <jansson.h>

#include "crypto/seed.h"

/* In rows for someone who copies it by hand, and on one line for a file. */
MUST_CHECK bool phrase_show(const struct phrase *phrase, struct error *err);

/* Prints an object that is not empty, with the phrase as its last member, `recovery_phrase`. */
MUST_CHECK bool phrase_show_in_json(const json_t *result, const struct phrase *phrase, struct error *err);

/* From a hidden prompt when standard input is a terminal, and otherwise from all of standard input. */
MUST_CHECK bool phrase_read(struct phrase *phrase, struct error *err);

/* Both also find the phrase in the JSON that phrase_show_in_json printed. */
MUST_CHECK bool phrase_read_file(const char *path, struct phrase *phrase, struct error *err);

/* The same two, adding any number. The prompt comes again until it is left empty. */
MUST_CHECK bool phrases_read(struct phrases *phrases, struct error *err);
MUST_CHECK bool phrases_read_file(const char *path, struct phrases *phrases, struct error *err);
