/* The levels and contexts of key custody. Each refusal is ERR_FORBIDDEN. */
#pragma once

#include "ops/site/caller.h"

enum level {
    LEVEL_ANY,    /* on the access list, other than as an owner */
    LEVEL_MANAGE, /* an initiator or an admin */
    LEVEL_ADMIN,
    LEVEL_SUPER, /* an admin with no context limit */
};

MUST_CHECK bool key_rights_require(const struct caller *caller, enum level level, struct error *err);

/* A super admin reaches everything, and alone reaches what has no context, which is NULL. */
bool key_rights_reaches(const struct caller *caller, const char *context);
MUST_CHECK bool key_rights_require_context(const struct caller *caller, const char *context,
                                           struct error *err);
