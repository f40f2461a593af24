/* Reading and changing settings, for admins. A setting is {name, value, default, description}. */
#pragma once

#include "ops/site/caller.h"

/* {settings}. */
json_t *config_list(struct site *site, const struct caller *caller, struct error *err);
json_t *config_get(struct site *site, const struct caller *caller, const char *name, struct error *err);

/* Rewrites the served files that the setting bears on. Only the command line may change a setting. */
json_t *config_set(struct site *site, const struct caller *caller, const char *name, const char *value,
                   struct error *err);
