/* The operator's log, which is standard error. Internal detail goes here and never to a client. */
#pragma once

#include "base/error.h"

/* What the log of requests says beyond what HTTP does. Text that does not fit is left out. */
struct summary {
    char caller[256];
    char message_type[128];
    const char *refusal; /* its name in ops/site/refusal.h, or NULL */
};

/* One line, whatever text is quoted in it. */
PRINTF(1, 2) void log_line(const char *format, ...);

/* Logs the error if it is the site's own fault. `doing` says where it arose. */
void log_fault(const char *doing, const struct error *err);
