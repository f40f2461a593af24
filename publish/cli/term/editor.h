/* A document in a private file, for the user's editor. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* AUTO(working_copy_close) struct working_copy copy = { 0 }; */
struct working_copy {
    char *file;
    bool keep; /* set once it holds the user's work, and cleared by whoever has put that to use */
};

/* Writes the file, and waits for $VISUAL, else $EDITOR, else the system's editor. */
MUST_CHECK bool editor_open(struct working_copy *copy, const json_t *document, struct error *err);

/* Removes the file, unless it is to be kept. */
void working_copy_close(struct working_copy *copy);
