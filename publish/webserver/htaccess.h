/* Our block in an .htaccess that belongs to someone else. No I/O. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/*
 * Appends `existing` with `rules` between markers at its top, in place of any earlier block; empty `rules`
 * leave no block. Every other byte is kept, a byte-order mark stays first, and our lines end as the file's
 * do. Lines of the file that defeat ours earn warnings. Unpaired markers, and what is not text, are
 * ERR_INVALID.
 */
MUST_CHECK bool htaccess_merge(struct bytes existing, struct bytes rules, struct buffer *out,
                               json_t *warnings, struct error *err);

/* Whether the file has a mod_rewrite directive, and so hides the rules of the folders above it. */
bool htaccess_rewrites(struct bytes content);
