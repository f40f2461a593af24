#include "ops/site_token.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/hash.h"
#include "ops/change.h"
#include "ops/ticket.h"
#include "store/settings.h"

json_t *site_token_renew(struct site *site, const struct caller *caller, const char *name, const char *action,
                         struct error *err)
{
    char hash[MULTIHASH_TEXT_SIZE];
    AUTO(buffer_wipe) struct buffer token = { 0 };
    token_make(&token);

    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err) ||
        !stored_settings_write(site->store, name, multihash_of(buffer_view(&token), hash), err) ||
        !change_record(&change, action, site->url, NULL, err))
        return NULL;
    json_auto_t *result = json_pack("{s:s}", "token", token.text);
    return change_conclude(&change, result, err);
}

bool site_token_matches(const json_t *settings, const char *name, struct bytes token)
{
    char hash[MULTIHASH_TEXT_SIZE];
    return text_equal(json_member_text(settings, name), multihash_of(token, hash));
}
