#include "common/wire_custody.h"

#include "base/text.h"
#include "ops/site/refusal.h"

char *wire_custody_error(const struct error *err)
{
    const char *prefix = refusal_of(err->code)->rest_prefix;
    if (!prefix)
        return text_format("internal error: %s",
                           err->public_message ? err->public_message : "the site's log has the cause");
    return text_format("%s: %s", err->code == ERR_PATH_INVALID ? "key derivation error" : prefix,
                       err->message);
}
