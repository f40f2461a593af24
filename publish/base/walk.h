/* Visiting everything below a folder, in order of name, following no symbolic link inside it. */
#pragma once

#include "base/error.h"

enum walk_kind {
    WALK_FILE,
    WALK_FOLDER,
    WALK_OTHER, /* a link, a pipe or a device */
    WALK_UNREADABLE,
};

struct walk_item {
    enum walk_kind kind;
    const char *path; /* begins with the folder being walked */
    const char *name;
    int error_number; /* of WALK_UNREADABLE */
};

enum walk_turn {
    WALK_ON,
    WALK_SKIP, /* do not enter this folder */
    WALK_FAIL, /* the visitor has set the error */
};

typedef enum walk_turn walk_visitor(void *context, const struct walk_item *item, struct error *err);

/* The folder itself is visited only when it cannot be read. */
MUST_CHECK bool walk_folder(const char *folder, walk_visitor *visit, void *context, struct error *err);
