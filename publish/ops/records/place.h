/* Where a DID's files go, in the document root and on the web. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/served.h"

/* The place that a DID at this path must name. */
void place_of_path(const struct site *site, const char *path, struct location *location);

/* Whether a did:webvh or did:web names exactly that place. */
bool place_is_named_by(const struct site *site, const char *path, const char *did);

/* The did:webplus whose path this is. The caller frees it. */
char *place_webplus_did(const struct site *site, const char *path);

/* A file's name in the document root. `source` is the name of a SERVED_FILE, and is otherwise unused. */
char *place_file_name(const struct site *site, const char *path, enum served_kind kind, const char *source);
char *place_url(const struct site *site, const char *path, enum served_kind kind, const char *source);

/* Sets a member of a result to such a URL. */
void place_set_url(json_t *result, const char *member, const struct site *site, const char *path,
                   enum served_kind kind);
