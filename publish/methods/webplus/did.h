/* A did:webplus, and where its files are. */
#pragma once

#include "methods/location.h"
#include "methods/webplus/hash.h"

#define WEBPLUS_PREFIX "did:webplus:"
#define WEBPLUS_LOG_NAME "did-documents.jsonl"

/* The draft's files: the newest version, and the folders that hold a copy of each. */
#define WEBPLUS_LATEST_NAME "did.json"
#define WEBPLUS_BY_HASH "did/selfHash/"
#define WEBPLUS_BY_NUMBER "did/versionId/"

/* The place of a bare DID, whose path ends in the root hash. ERR_INVALID. */
MUST_CHECK bool webplus_did_locate(const char *did, struct location *location, struct error *err);

/* The DID of such a place. The caller frees it. */
char *webplus_did_at(const struct location *location);

/* The last segment of a DID or of a path. */
const char *webplus_root_hash(const char *did_or_path);

/* The format that this segment calls for; WEBPLUS_NONE when it is no hash. */
enum webplus_format webplus_format_of(const char *did_or_path);

/* The file that wallets write to. */
const char *webplus_file_name(enum webplus_format format);
