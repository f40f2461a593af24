/* Judging attested resources against a hosted DID, and the copies of them that lie in a folder. */
#pragma once

#include "docroot/docroot.h"
#include "methods/attested.h"
#include "ops/site/site.h"
#include "store/dids/dids.h"

/* AUTO(attester_free) struct attester attester = { site, record }; it keeps the documents that it reads. */
struct attester {
    struct site *site;
    const struct did_record *record; /* a did:webvh that has a served entry */
    json_t *document;
    json_t *older; /* the entry whose key was last needed */
};

void attester_free(struct attester *attester);

/*
 * Checks that the resource is of the DID at this place, and its proof. ATTESTED_EVER takes a key of any
 * served version, and the name that the DID has at another place.
 */
MUST_CHECK bool attester_verify(struct attester *attester, const struct attested *resource,
                                enum attested_keys keys, struct error *err);

/* As ATTESTED_EVER, but only by a key of the current document, so that it costs one signature check. */
MUST_CHECK bool attester_verify_listed(struct attester *attester, const struct attested *resource,
                                       struct error *err);

/* The stored resource of that name. Leaves `held` empty when there is none. */
MUST_CHECK bool attester_load(struct attester *attester, const char *name, struct attested *held,
                              struct error *err);

/*
 * Fills in `found` and `text` when the file is a resource that the DID signed, and the database lacks it or
 * some of its links. Otherwise it leaves `found` empty.
 */
MUST_CHECK bool served_resource_find_ahead(struct attester *attester, struct docroot_file file,
                                           struct attested *found, struct buffer *text, struct error *err);
MUST_CHECK bool served_resource_is_ahead(struct site *site, const struct did_record *record,
                                         struct docroot_file file, bool *ahead, struct error *err);

/* ERR_CONFLICT when replacing or removing that served file would lose a link. */
MUST_CHECK bool served_resource_guard(struct site *site, const struct did_record *record, const char *name,
                                      struct error *err);
