/*
 * Owing a DID's watchers word of its changes, inside the change that makes them. Each watcher of a DID has
 * one job, whose subject is the path, however much it has to be told; net/jobs/job_notify.c delivers.
 */
#pragma once

#include "methods/webvh/state.h"
#include "ops/change/change.h"
#include "store/dids/dids.h"

#define JOB_NOTIFY "notify"

/* The served log has gone from `former`, which may be empty, to `served`. */
MUST_CHECK bool notices_owe_log(struct change *change, const struct did_record *record,
                                const struct webvh_state *former, const struct webvh_state *served,
                                json_t *warnings, struct error *err);

/* A file or the whois was stored or deleted. */
MUST_CHECK bool notices_owe_file(struct change *change, const struct did_record *record, const char *name,
                                 struct error *err);

/* Queues again whatever is owed, which waits while the DID is disabled. */
MUST_CHECK bool notices_resume(struct change *change, const struct did_record *record, struct error *err);

/* A change of its own: strikes out the notices whose ids are in `done`, and with `go_on` queues the job
 * again. */
MUST_CHECK bool notices_settle(struct site *site, const struct did_record *record, const char *watcher,
                               const json_t *done, bool go_on, struct error *err);
