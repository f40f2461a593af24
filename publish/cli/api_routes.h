/*
 * What the endpoint takes below /api/, as a pattern for nginx and Apache: the routes that end with their
 * name, and those that go on. A website that shares the host keeps the rest, so a new route must be added
 * here.
 */
#pragma once

#define API_ROUTES                                                                                         \
    "(?:acl|apikeys|audit|auth|auth/challenge|auth/"                                                       \
    "refresh|config|didcomm|dids|health|metrics|queue|server-info|services"                                \
    "|stats|timeseries|v1/dids|witnesses|witness-contacts|witness-requests"                                \
    "|watches|watch-alarms|watch-deletions|watch-token|webplus)/?$"                                        \
    "|(?:1\\.0/"                                                                                           \
    "identifiers|acl|apikeys|dids|disable|enable|files|log|owner|queue|raw|rollback|stats|timeseries"      \
    "|tombstones|v1/dids|sync|vta|watcher|whois|witness|witnesses|witness-contacts|witness-requests|proof" \
    "|watches|watch-alarms|watch-deletions)/"

/* The files that did:webplus wallets write to, and the copies of a draft DID's versions. */
#define WALLET_FILE_PATTERN "did(?:\\.json|-documents\\.jsonl)"
#define WEBPLUS_COPY_PATTERN "did/(?:selfHash|versionId)/[\\w-]+\\.json"
