/* One JSON document, printed a page at a time, for lists that may not fit in memory. */
#pragma once

#include "cli/frame/invocation.h"

/* Adds rows to the array, which holds `count` so far. With the first page, `opening` leads up to its '['. */
void json_paging_add(const struct invocation *call, const char *opening, const json_t *rows, int64_t count);

/* A list that breaks off is still one JSON document, which says why. `failure` may be NULL. */
void json_paging_close(const struct error *failure);
