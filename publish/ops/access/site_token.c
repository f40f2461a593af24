#include "ops/access/site_token.h"

#include "crypto/hash.h"
#include "ops/change/change.h"
#include "ops/site/ticket.h"
#include "store/access/site_tokens.h"

json_t *site_token_renew(struct site *site, const struct caller *caller, const char *kind, const char *action,
                         struct error *err)
{
    char hash[MULTIHASH_TEXT_SIZE];
    AUTO(buffer_wipe) struct buffer token = { 0 };
    token_make(&token);

    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err) ||
        !stored_site_tokens_put(site->store, kind, multihash_of(buffer_view(&token), hash), err) ||
        !change_record(&change, action, site_url(site), NULL, err))
        return NULL;
    json_auto_t *result = json_pack("{s:s}", "token", token.text);
    return change_conclude(&change, result, err);
}

json_t *site_token_revoke(struct site *site, const struct caller *caller, const char *kind,
                          const char *action, struct error *err)
{
    bool existed = false;
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err) ||
        !stored_site_tokens_delete(site->store, kind, &existed, err) ||
        (existed && !change_record(&change, action, site_url(site), NULL, err)))
        return NULL;
    json_auto_t *result = json_pack("{s:b}", "revoked", existed);
    return change_conclude(&change, result, err);
}

bool site_token_check(struct site *site, const char *kind, struct bytes token, bool *valid, struct error *err)
{
    char hash[MULTIHASH_TEXT_SIZE];
    return stored_site_tokens_has(site->store, kind, multihash_of(token, hash), valid, err);
}
