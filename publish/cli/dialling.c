#include "cli/dialling.h"

#include <stdlib.h>

#include "base/text.h"

#define DOH_VARIABLE "DIDPRESS_DOH_URL"

/* DIDPRESS_HOME may be set before `didpress init` has been run, so only --home insists on a site. */
static bool has_site(const struct invocation *call)
{
    if (call->site || call_has(call, "home"))
        return true;
    AUTO(text_free) char *home = site_find_home(NULL);
    return site_exists(home);
}

bool call_fetch_policy(struct invocation *call, struct fetch_policy *policy, struct error *err)
{
    *policy = (struct fetch_policy){ 0 };
    if (has_site(call)) {
        const struct site *site = call_site(call, err);
        if (!site)
            return false;
        policy->forbidden = !site->settings.outbound;
        policy->doh_url = *site->settings.doh_url ? site->settings.doh_url : NULL;
    }
    const char *named = getenv(DOH_VARIABLE);
    if (policy->doh_url || !named || !*named)
        return true;
    policy->doh_url = named;
    return settings_check_doh_url(named, err) || fail_within(err, ERR_INVALID, DOH_VARIABLE);
}
