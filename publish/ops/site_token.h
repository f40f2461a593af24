/* The site's own bearer tokens, one of each kind. Only a token's hash is kept, among the settings. */
#pragma once

#include "ops/caller.h"

/* For an admin. Replaces the hash called `name`, records `action`, and gives {token}. */
json_t *site_token_renew(struct site *site, const struct caller *caller, const char *name, const char *action,
                         struct error *err);

/* `settings` is what stored_settings_read gave. */
bool site_token_matches(const json_t *settings, const char *name, struct bytes token);
