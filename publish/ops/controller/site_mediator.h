/*
 * The site's mediator. It is the one that the site's own DID document names, so nothing else can disagree.
 * didpress-mediator says how it is doing in the file that it keeps locked.
 */
#pragma once

#include "ops/site/caller.h"

#define MEDIATOR_LOCK "mediator.lock"

/* Leaves *did NULL when there is none. The caller frees it. */
MUST_CHECK bool site_mediator_current(struct site *site, char **did, struct error *err);

/* On the site's own machine: names a mediator by a new entry, or with NULL none. As control_update. */
json_t *site_mediator_set(struct site *site, const struct caller *caller, const char *did, struct error *err);

struct mediator_counts {
    int64_t connections;
    int64_t handled;
    int64_t dropped;
    int64_t refused;
};

/* The counts are since the process started. The file outlasts an upgrade, so new members go at the end. */
struct mediator_state {
    int64_t connected; /* 1 or 0 */
    int64_t since;
    int64_t connections;
    int64_t handled;
    int64_t dropped;
    int64_t refused; /* what the mediator would not take */
    int64_t last_error_at;
    char last_error[sizeof((struct error *)0)->message];
    struct mediator_counts earlier; /* of all the processes before this one */
};

/* Takes the lock of the site's one process, and gives its descriptor. ERR_CONFLICT and -1 when it is held. */
int site_mediator_claim(const struct site *site, struct error *err);
void site_mediator_report(int lock, const struct mediator_state *state);
bool site_mediator_is_running(const struct site *site);

/* What all of the site's processes have counted, whether or not one is running. A restart lowers none. */
struct mediator_counts site_mediator_lifetime_counts(const struct site *site);

/*
 * For admins: {mediator, state, since, connections, handled, dropped, refused, last_error, last_error_at}.
 * `state` is "unset", "stopped", "connecting" or "connected".
 */
json_t *site_mediator_status(struct site *site, const struct caller *caller, const json_t *body,
                             struct error *err);
