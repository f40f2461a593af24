#include "wire_custody.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/grant.h"
#include "ops/refusal.h"
#include "ops/standing.h"

char *wire_custody_error(const struct error *err)
{
    const char *prefix = refusal_of(err->code)->rest_prefix;
    if (!prefix)
        return text_format("internal error: %s",
                           err->public_message ? err->public_message : "the site's log has the cause");
    return text_format("%s: %s", err->code == ERR_PATH_INVALID ? "key derivation error" : prefix,
                       err->message);
}

bool wire_custody_may_repeat(struct site *site, const struct caller *caller, const json_t *result,
                             struct error *err)
{
    if (!json_object_get(result, "credential"))
        return true;
    if (!standing_require(caller, LEVEL_MANAGE, err))
        return false;
    json_auto_t *entry = grant_find(site, caller, json_member_text(result, "did"), err);
    return entry && grant_require_cover(caller, entry, err);
}
