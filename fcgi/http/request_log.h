/* One line for each request. It holds no header, query or body, which is where secrets travel. */
#pragma once

#include "http/gateway.h"
#include "ops/site/site.h"

/* `site` is NULL when it could not be opened, and the line then goes to standard error. */
void request_log_write(const struct site *site, const struct gateway *gateway,
                       const struct response *response, int64_t microseconds);
