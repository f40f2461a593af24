/* What a caller gives methods/resolver/resolve.h: its limits, its options and a way to fetch. */
#pragma once

#include "base/limits.h"
#include "methods/did_url.h"
#include "methods/resolution_options.h"

enum wanted_kind {
    WANTED_LOG,
    WANTED_WITNESS,
    WANTED_DOCUMENT,
    WANTED_FILE,
};

struct wanted {
    enum wanted_kind kind;
    const char *url; /* NULL for the log and the witness file of a resolver that has_log */
    int64_t max_bytes;
};

struct resolver {
    struct limits limits;
    struct instant latest; /* no entry may be dated after this */
    struct resolution_options options;

    /* The caller holds one log, so a DID URL may be relative, or empty, and mean that log's DID. */
    bool has_log;
    bool log_is_webplus;

    /* ERR_NOT_FOUND when there is no such file; ERR_UNREACHABLE or ERR_FORBIDDEN when there is no telling. */
    bool (*fetch)(void *context, const struct wanted *wanted, struct resource *resource, struct error *err);

    /* For a caller whose logs are verified already; NULL to have them fetched and verified. */
    bool (*resolve_webvh)(void *context, const struct did_url *url, struct resolution *resolution);
    bool (*resolve_webplus)(void *context, const struct did_url *url, struct resolution *resolution);

    void *context;
};
