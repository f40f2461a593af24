/* A did:webplus as it is stored. Version N is entry N + 1, whose version_id is that number, '-' and the
 * selfHash. */
#pragma once

#include "methods/did_url.h"
#include "methods/resolution.h"
#include "methods/webplus/log.h"
#include "ops/records/did_method.h"
#include "store/dids/entries.h"

/* Returns `version_id`. */
char *webplus_record_version_id(const struct webplus_version *version, char version_id[STORED_VERSION_SIZE]);

/* Reads a version without verifying it again. */
MUST_CHECK bool webplus_record_read(struct site *site, const struct did_record *record, int64_t number,
                                    struct webplus_version *version, struct error *err);

/* A draft DID's versions from its served files, as far as they go. ERR_NOT_FOUND when the root is missing. */
MUST_CHECK bool webplus_record_gather_files(const char *folder, int64_t limit, struct buffer *out,
                                            struct error *err);

/* The `want` and `render` of a draft DID's two copies of each version. `render` makes its did.json too. */
MUST_CHECK bool webplus_record_copies(const struct serving *job);
MUST_CHECK bool webplus_record_render(const struct serving *job);

/* The resolve_webplus of a struct resolver whose context is the site. */
bool webplus_record_resolve(void *site, const struct did_url *url, struct resolution *resolution);
