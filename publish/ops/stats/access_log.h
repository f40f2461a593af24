/* One line of a web server's access log, in the common or combined format that nginx and Apache share. */
#pragma once

#include "base/bytes.h"

/*
 * Whether the line records a GET that was answered with 200, 206 or 304. If so, *time is when, and `path` is
 * replaced by what was asked for as the server understood it: decoded, with no query, no empty or dot segment
 * and no outer slash.
 */
MUST_CHECK bool access_log_parse(struct bytes line, int64_t *time, struct buffer *path);

/* Whether the line is in such a format at all, whatever it records. */
bool access_log_is_known(struct bytes line);

/* False only when the line starts with a virtual host that is not `host`. Case and "www." do not matter. */
bool access_log_is_about(struct bytes line, const char *host);
