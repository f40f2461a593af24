/* Contexts. One is {number, id, name, did, description, next_key, created_at, updated_at}, times in Unix
 * seconds. */
#pragma once

#include "store/store.h"

/* JSON null when there is none. */
json_t *contexts_find(struct store *store, const char *id, struct error *err);
MUST_CHECK bool contexts_set_next_key(struct store *store, const char *id, int64_t next_key,
                                      struct error *err);

/* By id. */
json_t *contexts_list(struct store *store, struct error *err);

/* Gives it a number that no context has had. */
MUST_CHECK bool contexts_insert(struct store *store, const char *id, const char *name,
                                const char *description, int64_t now, struct error *err);

/* NULL leaves a member as it is. */
MUST_CHECK bool contexts_update(struct store *store, const char *id, const char *name, const char *did,
                                const char *description, int64_t now, struct error *err);
MUST_CHECK bool contexts_delete(struct store *store, const char *id, struct error *err);
