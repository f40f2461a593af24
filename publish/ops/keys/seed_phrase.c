#include "ops/keys/seed_phrase.h"

#include <inttypes.h>

#include "base/text.h"
#include "ops/change/change.h"
#include "ops/site/vault.h"

static bool require_local(const struct caller *caller, struct error *err)
{
    return caller->kind == CALLER_LOCAL ||
           fail(err, ERR_FORBIDDEN, "a recovery phrase is shown only on the site's home folder");
}

bool seed_phrase_reveal(struct site *site, const struct caller *caller, int64_t id, struct phrase *phrase,
                        struct error *err)
{
    AUTO(text_free) char *subject = text_format("seed %" PRId64, id);
    AUTO(change_end) struct change change = { 0 };
    return require_local(caller, err) && change_begin(&change, site, caller, err) &&
           vault_phrase(site, site->store, id, phrase, err) &&
           change_record(&change, "show-phrase", subject, NULL, err) && change_commit(&change, NULL, err);
}

bool seed_phrase_mark_shown(struct site *site, const struct caller *caller, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    return require_local(caller, err) && change_begin(&change, site, caller, err) &&
           seeds_mark_known(site->store, id, err) && change_commit(&change, NULL, err);
}
