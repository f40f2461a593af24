/* A copy of everything that is served, for a static host. */
#pragma once

#include "ops/admin/upkeep.h"

/*
 * For the command line: writes the site's files as they stood at one moment into `folder`, which stands for
 * the site's URL. Run again, it removes what it wrote before and is no longer served. It touches nothing
 * else, and refuses before writing when something else is in the way. {folder, dids, files, written, removed,
 * warnings}.
 */
json_t *export_site(struct site *site, const struct caller *caller, const char *folder,
                    progress_callback *progress, struct error *err);
