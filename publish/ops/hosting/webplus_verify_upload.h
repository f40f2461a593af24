/* Taking in documents of a did:webplus: verifying them outside the lock, and storing them under it. */
#pragma once

#include "ops/change/change.h"
#include "ops/hosting/hosting.h"
#include "ops/records/webplus_record.h"

struct webplus_verified_upload {
    struct site *site;
    char path[PATH_SIZE];
    struct did_record record;
    struct webplus_version head; /* the newest that is stored, and then the newest that verified */
    const struct bytes *fresh;   /* borrowed */
    json_t *steps;               /* [{version_id, time}] of those */
    json_t *warnings;
    bool stale; /* another write got in first, so the outcome says nothing */
};

/* Does one attempt, on an upload that has the record and its head. */
typedef json_t *webplus_attempt(struct webplus_verified_upload *verified, const void *context,
                                struct error *err);

/* Repeats it while it goes stale. `path` is parsed, and ends in a root hash. */
json_t *webplus_upload_run(struct site *site, const char *path, webplus_attempt *attempt, const void *context,
                           struct error *err);

/* The documents must follow the head, and be of the DID that belongs at the path. */
MUST_CHECK bool webplus_upload_verify(struct webplus_verified_upload *verified, const struct bytes *documents,
                                      size_t count, struct error *err);

/* change_begin. It also fails when the upload has gone stale. */
MUST_CHECK bool webplus_upload_lock(struct webplus_verified_upload *verified, struct change *change,
                                    const struct caller *caller, struct error *err);

/* Stores what was verified, if anything, in a record that exists by now, and commits. As hosting_upload. */
json_t *webplus_upload_conclude(struct webplus_verified_upload *verified, struct change *change,
                                struct error *err);

/* One method's hosting_upload, with the path parsed. `owner` is who a new DID will belong to. */
typedef json_t *uploader(struct site *site, const struct caller *caller, const struct upload *upload,
                         const char *path, const char *owner, struct error *err);
uploader webplus_upload;
