/* The part of a poll that fetches a watched DID's whois and files. */
#pragma once

#include "net/jobs/jobs.h"
#include "ops/watcher/watch.h"

/*
 * Fetches those that are due, and updates the watch's memo, which the caller stores. A file that cannot be
 * had must not slow the polling of the log, so this fails only for a fault of our own, or when the log's host
 * asks us to wait. Sets *unfinished when the time ran out before each had been tried.
 */
MUST_CHECK bool job_watch_resources(struct site *site, struct watched *watched, bool *unfinished,
                                    struct error *err);

/* What went wrong when files were last fetched, or NULL. */
const char *job_watch_resources_fault(const struct watched *watched);
