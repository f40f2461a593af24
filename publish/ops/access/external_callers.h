/*
 * Callers whose did:web or did:webvh is hosted elsewhere. The endpoint never dials out, so it knows them by a
 * copy of their document, which a job keeps fresh (net/jobs/job_foreign.c).
 */
#pragma once

#include "methods/webvh/log.h"
#include "ops/change/change.h"

#define JOB_RESOLVE_CALLER "resolve-caller"

/* Whether it is a did:web or did:webvh of a place outside the site's URL. */
bool external_callers_include(const struct site *site, const char *did);

/* Inside a change that gave a DID, of any kind, a way to log in or took one away: starts or ends its copy. */
MUST_CHECK bool external_callers_review(struct change *change, const char *did, struct error *err);

/* Housekeeping: the same for all, so that neither a dropped job nor a long back-off locks a caller out. */
MUST_CHECK bool external_callers_review_all(struct change *change, struct error *err);

/* The copy, less the keys that have expired. ERR_NOT_FOUND, with the reason, when there is none to rely on.
 */
json_t *external_callers_document(struct site *site, const char *did, struct error *err);

/* For a token of any DID: ERR_UNAUTHENTICATED when it is foreign and has no copy to rely on. */
MUST_CHECK bool external_callers_require_fresh(struct site *site, const char *did, struct error *err);

/* Under the lock, before a session is opened: refuses when a key was lost since external_callers_document was
 * read. */
MUST_CHECK bool external_callers_confirm(struct site *site, const char *did, struct error *err);

/* Seconds from one fetch to the next. */
int64_t external_callers_interval(const struct site *site);

/* What resolving a DID gave. */
struct external_finding {
    const json_t *document;     /* NULL when the DID has ended, moved or gone */
    const char *version_id;     /* of a did:webvh whose log verified, else NULL */
    const struct log_file *log; /* that log */
};

/*
 * A change of its own. Refuses a log that lacks the version last seen, and ends the DID's sessions when it
 * has lost a key. *expected is left false, and nothing is kept, when the DID may no longer log in.
 */
MUST_CHECK bool external_callers_take(struct site *site, const char *did,
                                      const struct external_finding *finding, bool *expected,
                                      struct error *err);

/* [{did, state, last_error?}], where a state is "fresh", "unresolved", "stale" or "ended". */
json_t *external_callers_survey(struct site *site, struct error *err);
