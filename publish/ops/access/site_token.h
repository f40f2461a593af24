/* The site's own bearer tokens, one of each kind. Only a token's hash is kept. */
#pragma once

#include "ops/site/caller.h"

/* These are stored. */
#define TOKEN_METRICS "metrics"
#define TOKEN_PUSH "push"

/* For an admin. Replaces the token of that kind, records `action`, and gives {token}. */
json_t *site_token_renew(struct site *site, const struct caller *caller, const char *kind, const char *action,
                         struct error *err);

/* For an admin. Records `action` if there was such a token, and gives {revoked}. */
json_t *site_token_revoke(struct site *site, const struct caller *caller, const char *kind,
                          const char *action, struct error *err);

MUST_CHECK bool site_token_check(struct site *site, const char *kind, struct bytes token, bool *valid,
                                 struct error *err);
