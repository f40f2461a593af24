/* Telling one watcher what it is owed about one DID, by the watcher API of did:webvh. */
#pragma once

#include "net/jobs/jobs.h"

#define NOTIFY_GIVE_UP_AFTER (INT64_C(7) * 24 * 3600)

job_runner job_notify;
