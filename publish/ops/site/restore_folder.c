#include "ops/site/restore_folder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "ops/site/site.h"
#include "ops/site/vault.h"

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

/* A copy, since a power cut during a move between folders could leave the secret in neither. */
static bool install_secret(const char *pledged, const char *secret, struct error *err)
{
    AUTO(buffer_wipe) struct buffer content = { 0 };
    return file_read(pledged, SECRET_FILE_LIMIT, &content, err) &&
           file_replace(secret, buffer_view(&content), 0600, err);
}

bool restore_folder_settle(const char *home, int64_t restore_id, struct error *err)
{
    AUTO(text_free) char *secret = text_format("%s/" SITE_SECRET, home);
    AUTO(text_free) char *pledged = pledged_secret(home, restore_id);
    bool is_pledged = access(pledged, F_OK) == 0;
    if (!is_pledged && errno != ENOENT)
        return fail_system(err, "cannot read %s", pledged);
    return file_sync_parent(secret, err) && (!is_pledged || install_secret(pledged, secret, err)) &&
           restore_folder_remove(home, err);
}

bool restore_folder_remove(const char *home, struct error *err)
{
    AUTO(text_free) char *stage = stage_of(home);
    return folder_remove(stage, err);
}
