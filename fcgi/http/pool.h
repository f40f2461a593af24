/* Several workers on one listening socket, under a parent that a service manager can watch. */
#pragma once

#include "http/transport.h"

#define POOL_MAX_WORKERS 256

/*
 * Keeps `count` workers running until SIGTERM or SIGINT, and lets each finish its request. `worker` has no
 * site open yet. It returns an exit status in the parent and in each child.
 */
int pool_run(struct worker *worker, size_t count);
