/* Contexts. One is {number, id, name, did, description, next_key, created_at, updated_at}, times in Unix
 * seconds. */
#pragma once

#include "store/store.h"

/* JSON null when there is none. */
json_t *contexts_find(struct store *store, const char *id, struct error *err);
MUST_CHECK bool contexts_set_next_key(struct store *store, const char *id, int64_t next_key,
                                      struct error *err);
