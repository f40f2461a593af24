/* The open folders from the document root down to a file, for the files of docroot/ alone. */
#pragma once

#include <stdbool.h>

#include "base/memory.h"

/* A DID's path and a file's name are each at most 255 bytes, so at most 128 segments. */
#define MAX_TRAIL 260

/* AUTO(trail_close) struct trail trail = { 0 }; */
struct trail {
    char *copy; /* of the name, cut into segments */
    int folders[MAX_TRAIL];
    const char *names[MAX_TRAIL]; /* names[i] lies in folders[i]; the last is the file's */
    size_t count;
};

/* Leaves the cause in errno: ENOENT for a missing folder, and ENOTDIR or ELOOP for something else in its
 * place. */
MUST_CHECK bool trail_open(struct trail *trail, const char *root, const char *name, bool make_folders);
void trail_close(struct trail *trail);

static inline int trail_folder(const struct trail *trail)
{
    return trail->folders[trail->count - 1];
}

static inline const char *trail_leaf(const struct trail *trail)
{
    return trail->names[trail->count - 1];
}

/* Makes every step durable, since a folder may have been made by a process that died before syncing it. */
MUST_CHECK bool trail_sync(const struct trail *trail);
void trail_prune(const struct trail *trail);
