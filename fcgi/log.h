/* The operator's log, which is standard error. Internal detail goes here and never to a client. */
#pragma once

#include "base/error.h"

/* One line, whatever text is quoted in it. */
PRINTF(1, 2) void log_line(const char *format, ...);

/* Logs the error if it is the site's own fault. `doing` says where it arose. */
void log_fault(const char *doing, const struct error *err);
