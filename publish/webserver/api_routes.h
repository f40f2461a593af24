/*
 * What the endpoint takes below /api/, as a pattern for nginx and Apache: the routes that end with their
 * name, and those that go on. A website that shares the host keeps the rest, so a new route must be added
 * here.
 */
#pragma once

#define API_ROUTES                                                                                      \
    "(?:acl|apikeys|audit|auth|auth/challenge|auth/refresh|config|console/(?:links|logins|session)"     \
    "|didcomm|dids|health|mediator|metrics|openapi\\.json|queue|server-info|services|stats|timeseries|" \
    "usage|v1/dids"                                                                                     \
    "|witnesses|witness-contacts|witness-requests|watches|watch-alarms|watch-deletions|watch-token"     \
    "|webplus)/?$"                                                                                      \
    "|(?:1\\.0/identifiers|acl|apikeys|dids|disable|enable|files|log|owner|proof|queue|raw|rollback"    \
    "|signing|stats|sync|timeline|timeseries|tombstones|v1/dids|vta|watcher|watches|watch-alarms"       \
    "|watch-deletions|whois|witness|witnesses|witness-contacts|witness-requests)/"

#define CONSOLE_PATTERN "console(?:/|/[a-z-]+\\.(?:html|css|js|svg))?"

/* The files that did:webplus wallets write to, and the copies of a draft DID's versions. */
#define WALLET_FILE_PATTERN "did(?:\\.json|-documents\\.jsonl)"
#define WEBPLUS_COPY_PATTERN "did/(?:selfHash|versionId)/[\\w-]+\\.json"
