/* Patterns for nginx and Apache, of the URLs that the endpoint takes. */
#pragma once

/* What it takes below /api/, from the rows of api/operation.h. A website that shares the host keeps the rest.
 */
const char *api_routes_pattern(void);

#define CONSOLE_PATTERN "console(?:/|/[a-z-]+\\.(?:html|css|js|svg))?"
