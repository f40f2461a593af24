/*
 * The folder in the home where a restore prepares its database. The restore happens at the one moment when
 * that database becomes the site's. Its secret follows, so it waits here under a name that the database
 * knows, and whoever comes next after a crash can tell whether to install it. All but restore_folder_exists
 * need the site's lock.
 */
#pragma once

#include "base/error.h"

#define RESTORE_FOLDER "restoring"

bool restore_folder_exists(const char *home);

/* Makes the stage's secret.key durable, as that of the database with this `restore_id`. */
MUST_CHECK bool restore_folder_pledge_secret(const char *home, int64_t restore_id, struct error *err);

/*
 * Installs the secret that was pledged to the site's present `restore_id`, if any, and removes the stage. The
 * database must be synced first, or a power cut could bring the former one back beside the new secret.
 */
MUST_CHECK bool restore_folder_settle(const char *home, int64_t restore_id, struct error *err);

MUST_CHECK bool restore_folder_remove(const char *home, struct error *err);
