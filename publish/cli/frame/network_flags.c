#include "cli/frame/network_flags.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/text.h"
#include "base/url.h"
#include "cli/term/run_as.h"

#define DOH_VARIABLE "DIDPRESS_DOH_URL"
#define HOSTS_VARIABLE "DIDPRESS_ALLOWED_HOSTS"

/* DIDPRESS_HOME may be set before `didpress init` has been run, so only --home insists on a site. */
static bool has_site(const struct invocation *call)
{
    if (call->site || call_has(call, "home"))
        return true;
    AUTO(text_free) char *home = site_find_home(NULL);

    /* The system's site has no say over users who cannot open it. */
    return text_equal(home, SYSTEM_HOME) ? access(SYSTEM_HOME "/" SITE_DATABASE, R_OK) == 0
                                         : site_exists(home);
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

bool call_guard_policy(const struct invocation *call, struct fetch_policy *policy, struct error *err)
{
    const char *named = getenv(HOSTS_VARIABLE);
    policy->guarded = true;
    policy->allowed_hosts = call->site ? call->site->settings.allowed_hosts : "";
    if (*policy->allowed_hosts || !named)
        return true;
    policy->allowed_hosts = named;
    return url_hosts_check(named, err) || fail_within(err, ERR_INVALID, HOSTS_VARIABLE);
}

bool call_remote_policy(struct invocation *call, struct fetch_policy *policy, struct error *err)
{
    if (call->site)
        return call_fetch_policy(call, policy, err);
    bool known = call_fetch_policy(call, policy, err);
    if (policy->doh_url) {
        if (!call->doh_url)
            call->doh_url = text_copy(policy->doh_url);
        policy->doh_url = call->doh_url;
    }
    call_close_site(call);
    run_as_leave();
    return known;
}
