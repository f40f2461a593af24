/* The difference between two texts, line by line. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"

/*
 * The hunks of a unified diff, as an array of lines; empty for equal texts. Both are UTF-8. It is a shortest
 * one, unless finding that would pass a fixed cost: then all from the first change to the last is replaced.
 */
json_t *diff_lines(struct bytes before, struct bytes after);
