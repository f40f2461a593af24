/*
 * A disable by an admin, which only an admin can end: by enabling the DID, or once it is deleted by purging
 * its path or taking it for a new use. Each check passes for an admin.
 */
#pragma once

#include "ops/change/change.h"
#include "store/dids/dids.h"

/* Inside the change that disables or enables the record. ERR_FORBIDDEN when that is not the caller's to do.
 */
MUST_CHECK bool suspension_switch(struct change *change, const struct did_record *record, bool disabled,
                                  struct error *err);

/* Whether the caller may take a free path, which a suspended DID may have had. */
MUST_CHECK bool suspension_check_path(struct site *site, const struct caller *caller, const char *path,
                                      struct error *err);

/* Whether the caller may publish a DID for the first time at a path, or an entry there that moves it. */
MUST_CHECK bool suspension_check_arrival(struct change *change, const char *path, const char *scid,
                                         struct error *err);
