/*
 * The site signing for a caller: ops/controller/control.h with the site's own seeds. An admin may have any
 * DID signed whose keys the site holds, and an owner those that it made for them. It never signs here for a
 * managed DID.
 */
#pragma once

#include "ops/site/caller.h"

/* `body` is {path, edit?, dry_run?}, and for a new DID also {method?, owner?}. */
typedef json_t *signing_operation(struct site *site, const struct caller *caller, const json_t *body,
                                  struct error *err);

signing_operation signing_create;
signing_operation signing_update;
signing_operation signing_rotate;
signing_operation signing_deactivate;

/* What control_current gives. */
signing_operation signing_current;
