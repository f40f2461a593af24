/* The bounds on what we read. A site holds its own values as settings; these are the defaults. */
#pragma once

#include <stdint.h>

#define KIB INT64_C(1024)
#define MIB (1024 * KIB)

struct limits {
    int64_t log_bytes;
    int64_t entry_bytes;
    int64_t file_bytes; /* a whois or a DID-URL file */
    int64_t json_depth;
};

#define DEFAULT_LOG_BYTES (16 * MIB)
#define DEFAULT_ENTRY_BYTES MIB
#define DEFAULT_FILE_BYTES (4 * MIB)
#define DEFAULT_JSON_DEPTH 64
#define DEFAULT_LIMITS \
    ((struct limits){ DEFAULT_LOG_BYTES, DEFAULT_ENTRY_BYTES, DEFAULT_FILE_BYTES, DEFAULT_JSON_DEPTH })

/* The most that the nesting limit can be raised to, since our walks over JSON recurse. */
#define MAX_JSON_DEPTH 512

/* However short its text, a parsed value takes up to 160 bytes and an object twice that. One document holds
 * at most this many, which with the largest body stays within 256 MB. */
#define MAX_JSON_VALUES 600000
