/*
 * What the command remembers between runs, beside the user's identity. A note is a JSON object with a
 * `format`, in a folder for its kind, and only its user may read it. Its name is a multihash.
 */
#pragma once

#include "base/error.h"

/* An empty object when there is none. */
json_t *note_read(const char *kind, const char *name, struct error *err);
MUST_CHECK bool note_write(const char *kind, const char *name, json_t *note, struct error *err);
void note_remove(const char *kind, const char *name);

/* All of a kind that can be read. */
json_t *note_list(const char *kind);

/* For messages. */
char *note_file(const char *kind, const char *name, struct error *err);

/* Waits until no other command holds the name. Closing the descriptor lets go of it. -1 on failure. */
int note_lock(const char *name, struct error *err);
