/* What a command may do on the network. */
#pragma once

#include "cli/frame/invocation.h"
#include "net/http/fetch.h"

/* For a command that dials a DID's host, which it trusts unless this is given. */
#define FLAG_PUBLIC_ONLY                                                                    \
    {                                                                                       \
        .name = "public-only",                                                              \
        .help = "the DID is a stranger's: refuse a host with a private or loopback address" \
    }

/*
 * The policy of the site that --home or the surroundings name, which is then open in call->site. With no
 * site, dialling is allowed. DIDPRESS_DOH_URL stands in for an unset `doh-url`. A --home must
 * hold a site, lest a slip of the hand switch `outbound` on. The policy lasts while the site's settings do.
 */
MUST_CHECK bool call_fetch_policy(struct invocation *call, struct fetch_policy *policy, struct error *err);

/* Then, for a URL that a document named. DIDPRESS_ALLOWED_HOSTS stands in for an unset `allowed-hosts`. */
MUST_CHECK bool call_guard_policy(const struct invocation *call, struct fetch_policy *policy,
                                  struct error *err);

/* call_fetch_policy for work on another site. One that is opened only for its policy is closed again, and
 * root is itself. */
MUST_CHECK bool call_remote_policy(struct invocation *call, struct fetch_policy *policy, struct error *err);
