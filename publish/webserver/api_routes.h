/* Patterns for nginx and Apache, of the URLs that the endpoint takes. */
#pragma once

/* What it takes below /api/, from the rows of api/operation.h. A website that shares the host keeps the rest.
 */
const char *api_routes_pattern(void);

#define CONSOLE_PATTERN "console(?:/|/[a-z-]+\\.(?:html|css|js|svg))?"

/* The files that did:webplus wallets write to, and the copies of a draft DID's versions. */
#define WALLET_FILE_PATTERN "did(?:\\.json|-documents\\.jsonl)"
#define WEBPLUS_COPY_PATTERN "did/(?:selfHash|versionId)/[\\w-]+\\.json"
