/* Several workers on one listening socket, under a parent that a service manager or `serve` can watch. */
#pragma once

#include "http/transport.h"

#define POOL_MAX_WORKERS 256

/*
 * Keeps `count` workers running until SIGTERM or SIGINT, and lets each finish its request. `worker` has no
 * site open yet. It returns an exit status in the parent and in each child.
 *
 * `didpress serve` sets DIDPRESS_UNDER_SERVE. A worker's end is then worded as one of serve's warnings, and
 * workers are killed with their parent, where otherwise they would finish their requests.
 */
int pool_run(struct worker *worker, size_t count);
