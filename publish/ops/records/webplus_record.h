/* A did:webplus as it is stored. Version N is entry N + 1, whose version_id is that number, '-' and the
 * selfHash. */
#pragma once

#include "methods/did_url.h"
#include "methods/resolution.h"
#include "methods/webplus/log.h"
#include "ops/site/site.h"
#include "store/dids/dids.h"
#include "store/dids/entries.h"
#include "store/dids/served.h"

/* WEBPLUS_NONE for a did:webvh, and where there is no DID. */
enum webplus_format webplus_record_format(const struct did_record *record);

/* Returns `version_id`. */
char *webplus_record_version_id(const struct webplus_version *version, char version_id[STORED_VERSION_SIZE]);

/* Reads a version without verifying it again. */
MUST_CHECK bool webplus_record_read(struct site *site, const struct did_record *record, int64_t number,
                                    struct webplus_version *version, struct error *err);

/* Appends every document as it is stored, in the form that webplus_log_read takes. */
MUST_CHECK bool webplus_record_gather(struct site *site, const struct did_record *record, struct buffer *out,
                                      struct error *err);

/* The same from the served files of a draft DID, as far as they go. ERR_NOT_FOUND when the folder lacks the
 * root. */
MUST_CHECK bool webplus_record_gather_files(const char *folder, int64_t limit, struct buffer *out,
                                            struct error *err);

/* Adds the draft format's two copies of each entry from `first` on. */
MUST_CHECK bool webplus_record_copies(struct site *site, const struct did_record *record, int64_t first,
                                      struct served_files *wanted, struct error *err);

/* The content of a draft DID's did.json, or of one of those copies. */
MUST_CHECK bool webplus_record_render(struct site *site, const struct did_record *record,
                                      const struct served_file *file, struct buffer *content,
                                      struct error *err);

/* The `log` of hosting_info. */
json_t *webplus_record_describe(struct site *site, const struct did_record *record, struct error *err);

/* As check_stored_log. */
MUST_CHECK bool webplus_record_check(struct site *site, const struct did_record *record, struct error *err);

/* The resolve_webplus of a struct resolver whose context is the site. */
bool webplus_record_resolve(void *site, const struct did_url *url, struct resolution *resolution);
