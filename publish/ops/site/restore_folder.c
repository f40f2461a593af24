#include "ops/site/restore_folder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "ops/site/site.h"

static char *stage_of(const char *home)
{
    return text_format("%s/" RESTORE_FOLDER, home);
}

static char *pledged_secret(const char *home, int64_t restore_id)
{
    return text_format("%s/" RESTORE_FOLDER "/secret.%" PRId64, home, restore_id);
}

bool restore_folder_exists(const char *home)
{
    AUTO(text_free) char *stage = stage_of(home);
    return access(stage, F_OK) == 0;
}

bool restore_folder_pledge_secret(const char *home, int64_t restore_id, struct error *err)
{
    AUTO(text_free) char *secret = text_format("%s/" RESTORE_FOLDER "/" SITE_SECRET, home);
    AUTO(text_free) char *pledged = pledged_secret(home, restore_id);
    return (rename(secret, pledged) == 0 || fail_system(err, "cannot write %s", pledged)) &&
           file_sync_parent(pledged, err);
}

bool restore_folder_settle(const char *home, int64_t restore_id, struct error *err)
{
    AUTO(text_free) char *secret = text_format("%s/" SITE_SECRET, home);
    AUTO(text_free) char *pledged = pledged_secret(home, restore_id);
    if (access(pledged, F_OK) != 0 ? errno != ENOENT : rename(pledged, secret) != 0)
        return fail_system(err, "cannot move %s to %s", pledged, secret);
    return file_sync_parent(secret, err) && restore_folder_remove(home, err);
}

bool restore_folder_remove(const char *home, struct error *err)
{
    AUTO(text_free) char *stage = stage_of(home);
    return folder_remove(stage, err);
}
