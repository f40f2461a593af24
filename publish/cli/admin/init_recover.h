/* `didpress init --recover`. */
#pragma once

#include "cli/frame/invocation.h"

MUST_CHECK bool init_recover(struct invocation *call, const char *home, struct error *err);
