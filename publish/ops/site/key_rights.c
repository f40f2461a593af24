#include "ops/site/key_rights.h"

#include "base/json.h"

bool key_rights_require(const struct caller *caller, enum level level, struct error *err)
{
    if (caller->kind == CALLER_ASKER)
        return fail(err, ERR_FORBIDDEN, "a witness's asker has no rights over keys");
    if (caller->role <= ROLE_OWNER)
        return fail(err, ERR_FORBIDDEN, "an owner hosts DIDs, and has no rights over keys");
    if (level == LEVEL_MANAGE && caller->role != ROLE_ADMIN && caller->role != ROLE_INITIATOR)
        return fail(err, ERR_FORBIDDEN, "admin or initiator role required");
    if (level == LEVEL_ADMIN && caller->role != ROLE_ADMIN)
        return fail(err, ERR_FORBIDDEN, "admin role required");
    return level != LEVEL_SUPER || caller_is_admin(caller) ||
           fail(err, ERR_FORBIDDEN, "super admin required: an admin with no context limit");
}

bool key_rights_reaches(const struct caller *caller, const char *context)
{
    return caller_is_admin(caller) || (caller->role > ROLE_OWNER && json_list_has(caller->contexts, context));
}

bool key_rights_require_context(const struct caller *caller, const char *context, struct error *err)
{
    if (key_rights_reaches(caller, context))
        return true;
    return context ? fail(err, ERR_FORBIDDEN, "no access to context %.100s", context)
                   : fail(err, ERR_FORBIDDEN, "only a super admin reaches a key that has no context");
}
