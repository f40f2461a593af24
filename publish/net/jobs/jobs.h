/* The kinds of queued work. A job may be cut short at any point and run again, so each is idempotent. */
#pragma once

#include "net/http/fetch.h"
#include "ops/jobs/queue.h"

struct job {
    struct job_order order;
    int64_t attempts; /* that have failed in a row */
    int64_t again_in; /* a runner that succeeds sets this to run again in so many seconds, and not be done */
};

/*
 * Runs in a process of its own, holding no lock. A failure is kept as the job's last error and tried again,
 * later each time and no sooner than err->retry_after.
 */
typedef bool job_runner(struct site *site, struct job *job, struct error *err);

struct job_kind {
    const char *name;
    job_runner *run;
    int64_t give_up_after; /* seconds of failing, or 0 for never */
};

/* NULL for an unknown one. */
const struct job_kind *job_kind_find(const char *name);

/* NULL past the last. */
const char *job_kind_name_at(size_t index);

/*
 * The site's policy for a URL that came from a caller or a log: it cannot lead to a loopback, private or
 * link-local address, unless the setting `allowed-hosts` names its host.
 */
struct fetch_policy job_policy(const struct site *site);

/* The same for a URL that the operator typed, which may lead anywhere. */
struct fetch_policy job_policy_trusted(const struct site *site);

/* Words an unwelcome status, with the peer's reason and its Retry-After. Always false. */
bool job_fail_reply(const struct fetch_reply *reply, struct error *err);
