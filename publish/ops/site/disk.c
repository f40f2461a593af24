#include "ops/site/disk.h"

#include <linux/magic.h>
#include <strings.h>
#include <sys/vfs.h>

#include "base/text.h"
#include "ops/site/lock.h"
#include "store/journal.h"

/* In seconds. Another process may be making the same switch, with a long log to take in. */
#define SWITCH_WAIT 60

bool disk_is_network(const char *folder)
{
    static const uint32_t kinds[] = {
        NFS_SUPER_MAGIC,   SMB_SUPER_MAGIC, AFS_SUPER_MAGIC, CODA_SUPER_MAGIC,
        OCFS2_SUPER_MAGIC, V9FS_MAGIC,      0xff534d42, /* CIFS */
        0xfe534d42,                                     /* SMB2 */
        0x00c36400,                                     /* CephFS */
        0x65735546,                                     /* FUSE, which GlusterFS and sshfs use */
        0x01161970,                                     /* GFS2 */
        0x0bd00bd0,                                     /* Lustre */
        0x6b414653,                                     /* kAFS */
        0x19830326,                                     /* BeeGFS */
        0xaad7aaea,                                     /* PanFS */
        0x786f4256,                                     /* VirtualBox */
        0x47504653,                                     /* GPFS */
    };
    struct statfs disk;
    if (statfs(folder, &disk) != 0)
        return true;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if ((uint32_t)disk.f_type == kinds[i])
            return true;
    return false;
}

bool disk_parse_journal(const char *typed, enum journal_mode *mode, struct error *err)
{
    if (!typed)
        *mode = JOURNAL_BY_DISK;
    else if (strcasecmp(typed, "wal") == 0)
        *mode = JOURNAL_WRITE_AHEAD;
    else if (strcasecmp(typed, "rollback") == 0)
        *mode = JOURNAL_ROLLBACK;
    else
        return fail(err, ERR_USAGE, "the journal is wal or rollback, not \"%.40s\"", typed);
    return true;
}

bool disk_choose_journal(const char *home, enum journal_mode mode, bool *write_ahead, struct error *err)
{
    *write_ahead = mode != JOURNAL_ROLLBACK && !disk_is_network(home);
    return *write_ahead || mode != JOURNAL_WRITE_AHEAD ||
           fail(err, ERR_INVALID,
                "%s is on a network disk, where a write-ahead log can lose writes; use rollback", home);
}

bool disk_switch_journal(struct site *site, const char *database, bool write_ahead, struct error *err)
{
    if (!lock_take(site, SWITCH_WAIT, err))
        return false;
    bool done = journal_file_switch(database, write_ahead, err);
    lock_release(site);
    if (done || err->code != ERR_BUSY)
        return done;
    return fail(err, ERR_BUSY,
                "cannot switch the journal while another program has the database open; stop "
                "didpress-fcgi or \"didpress serve\", and try again");
}

bool disk_settle(struct site *site, struct error *err)
{
    AUTO(text_free) char *database = site_file(site, SITE_DATABASE);
    return !disk_is_network(site->home) || !journal_file_is_write_ahead(database) ||
           disk_switch_journal(site, database, false, err) ||
           fail_within(err, err->code, "the home is now on a network disk, which needs the rollback journal");
}
