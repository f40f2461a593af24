/* Settings as stored: text by name. One that was never set has no row. */
#pragma once

#include "store/store.h"

/* {name: value}. */
json_t *stored_settings_read(struct store *store, struct error *err);
MUST_CHECK bool stored_settings_write(struct store *store, const char *name, const char *value,
                                      struct error *err);
