#include "cli/term/run_as.h"

#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <linux/capability.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "ops/site/site.h"

#define NO_GROUP 65534

struct account {
    uid_t user;
    gid_t group;
    char *name;
    char *folder; /* for HOME; may be NULL */
};

/* A process has one user, so this is the process's state too. */
static struct account root;
static struct account owner;
static bool acting;

/* Root stays the saved user, which is the way back, and which exec drops. */
static bool switch_to(const struct account *account, uid_t saved)
{
    if (setresuid(0, 0, 0) != 0 || setresgid(account->group, account->group, account->group) != 0 ||
        setresuid(account->user, account->user, saved) != 0)
        return false;
    /* A change of user resets this. */
    (void)prctl(PR_SET_DUMPABLE, 0);
    acting = account == &owner && saved == 0;
    return (account->folder ? setenv("HOME", account->folder, 1) : unsetenv("HOME")) == 0;
}

/* Going on as the wrong user is never safe. */
static void must_switch_to(const struct account *account, uid_t saved)
{
    if (switch_to(account, saved))
        return;
    perror("didpress: cannot change user");
    _exit(EXIT_FAILURE);
}

static bool take_account(const struct stat *owned)
{
    const char *folder = getenv("HOME");
    const struct passwd *entry = getpwuid(owned->st_uid);
    free(root.folder);
    free(owner.name);
    text_free(&owner.folder);
    root = (struct account){ .group = getegid(), .folder = folder ? text_copy(folder) : NULL };
    owner.user = owned->st_uid;
    if (entry) {
        owner.group = entry->pw_gid;
        owner.name = text_copy(entry->pw_name);
        owner.folder = text_copy(entry->pw_dir);
    } else {
        owner.group = owned->st_gid ? owned->st_gid : NO_GROUP;
        owner.name = text_format("%lu", (unsigned long)owner.user);
    }
    return (entry ? initgroups(owner.name, owner.group) : setgroups(0, NULL)) == 0 && switch_to(&owner, 0);
}

static bool is_anothers(const char *path, struct stat *status)
{
    return stat(path, status) == 0 && status->st_uid != geteuid();
}

static bool is_denied(const char *path, int rights)
{
    return access(path, rights) != 0 && errno == EACCES;
}

bool run_as_become(const char *home, struct error *err)
{
    AUTO(text_free) char *database = text_format("%s/" SITE_DATABASE, home);
    struct stat owned;
    if (acting || !*home || (!is_anothers(home, &owned) && !is_anothers(database, &owned)))
        return true;
    if (geteuid() != 0)
        return !is_denied(database, R_OK) ||
               fail(
                   err, ERR_INVALID,
                   "the site in %s belongs to another user; run this with sudo, or name your own with --home",
                   home);
    if (!take_account(&owned))
        return fail_system(err, "cannot become %s, who owns %s", owner.name, home);
    /* LeakSanitizer cannot inspect a process that has two users. */
    (void)atexit(run_as_stay);
    if (is_denied(home, X_OK))
        return fail(err, ERR_INVALID, "%s belongs to %s, who may not enter it or a folder above it", home,
                    owner.name);
    return !is_denied(database, R_OK | W_OK) ||
           fail(err, ERR_INVALID, "%s belongs to %s, who may not write its database; run: chown -R %s: %s",
                home, owner.name, owner.name, home);
}

void run_as_leave(void)
{
    if (acting)
        must_switch_to(&root, 0);
}

bool run_as_pause(void)
{
    bool was_acting = acting;
    run_as_leave();
    return was_acting;
}

void run_as_resume(const bool *paused)
{
    if (*paused)
        must_switch_to(&owner, 0);
}

void run_as_stay(void)
{
    if (acting)
        must_switch_to(&owner, owner.user);
}

/* Where root itself lacks the capability, the owner's rights must do, and a refusal names the file. */
void run_as_keep_reading(void)
{
    struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };
    if (!acting || syscall(SYS_capget, &header, sets) != 0)
        return;
    sets[0].effective = CAP_TO_MASK(CAP_DAC_READ_SEARCH);
    (void)syscall(SYS_capset, &header, sets);
}

bool run_as_may_write(const char *path)
{
    if (access(path, W_OK | X_OK) == 0)
        return true;
    if (errno != ENOENT)
        return false;
    AUTO(text_free) char *copy = text_copy(path);
    const char *parent = dirname(copy);
    return !text_equal(parent, path) && run_as_may_write(parent);
}

static bool make_as_root(const char *path, struct error *err)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    struct stat status;
    if (lstat(path, &status) == 0)
        return true;
    return folder_make(path, 0755, err) && (lchown(path, owner.user, owner.group) == 0 ||
                                            fail_system(err, "cannot give %s to %s", path, owner.name));
}

bool run_as_provide_folder(const char *path, struct error *err)
{
    if (!acting || !path || !*path)
        return true;
    if (!folder_make(path, 0755, err) && !make_as_root(path, err))
        return false;
    return !is_denied(path, W_OK | X_OK) ||
           fail(err, ERR_INVALID,
                "the site runs as %s, who may not write in %s; choose another folder, or allow it with: "
                "setfacl -m u:%s:rwx %s",
                owner.name, path, owner.name, path);
}
