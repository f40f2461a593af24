/*
 * The access list, here or from afar, with entries as ops/access/access.h has them. The hosting routes take
 * only a super admin, so a manager of some contexts, whom they refuse, asks again by the routes of key
 * custody.
 */
#pragma once

#include "cli/frame/invocation.h"
#include "ops/access/access.h"

json_t *acl_call_add(struct invocation *call, const struct grant *grant, struct error *err);
json_t *acl_call_update(struct invocation *call, const struct grant *grant, struct error *err);
json_t *acl_call_remove(struct invocation *call, const char *did, struct error *err);
json_t *acl_call_list(struct invocation *call, struct error *err);
