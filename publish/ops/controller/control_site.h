/* A site as the host of the DIDs that it controls, with its own seeds as the keyring. */
#pragma once

#include "ops/controller/control.h"

/* AUTO(site_control_close) struct site_control control = { 0 }; pass &control.host to
 * ops/controller/control.h. */
struct site_control {
    struct control_host host;
    struct site *site;
    const struct caller *caller; /* points to `placed` */
    struct caller placed;        /* borrows all but its domain from the one that it was opened for */
    struct keyring keyring;
    bool only_signed_for; /* it reads no log but those of DIDs that the site made for the caller */
};

/* For admins. */
MUST_CHECK bool site_control_open(struct site_control *control, struct site *site,
                                  const struct caller *caller, struct error *err);

/* For owners too. With `creating` it is good for control_create alone. */
MUST_CHECK bool site_control_open_for_host(struct site_control *control, struct site *site,
                                           const struct caller *caller, bool creating, struct error *err);

/* A host is one domain, at first the caller's. This turns it to that of a stored path, and gives the path
 * within. */
const char *site_control_enter(struct site_control *control, const char *stored_path);

/* Opens it for an admin on the primary domain, and gives control_current of the site's own DID. */
json_t *site_control_open_own_did(struct site_control *control, struct site *site,
                                  const struct caller *caller, struct error *err);

void site_control_close(struct site_control *control);

/*
 * For the log at a stored path: finds every key in it that derives from the site's seeds, and records it.
 * Sets *controlled when the next entry can be signed with one, and warns when only earlier ones were.
 */
MUST_CHECK bool site_control_adopt(struct site_control *control, const char *path, bool *controlled,
                                   json_t *warnings, struct error *err);

/* Records the keys of a struct publication. */
MUST_CHECK bool site_control_store_keys(struct change *change, const char *did, const json_t *keys,
                                        struct error *err);
