/* What can be told, from its files, of a website that shares a folder with the DIDs. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "docroot/docroot.h"

/*
 * Warns when making `folder`, a path below `root`, may hide a page that is not a file of that name: web
 * servers look for a folder before they ask a CMS or try an ending.
 */
void website_warn_of_folder(struct docroot_file place, json_t *warnings);

/* Whether Jekyll makes a website from this folder, so that a .nojekyll there would break it. */
bool website_is_jekyll(const char *root);

/* Whether Jekyll's settings there name .well-known, as they must for it to be published. */
bool website_includes_well_known(const char *root);
