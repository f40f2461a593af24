/* What `init` shares with the other command that makes a site. */
#pragma once

#include "cli/frame/invocation.h"

/* --home, else DIDPRESS_HOME, else the system's for root and the service's user, else the current folder. */
const char *init_chosen_home(const struct invocation *call);
