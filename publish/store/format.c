#include "store/format.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "store/connection.h"
#include "store/query.h"

/* The files of store/migrations/, in order. The Nth takes format N-1 to N, and once released never changes.
 */
static const char *const migrations[] = {
#include "store/migrations.inc"
};

#define CURRENT_FORMAT ((int64_t)COUNT_OF(migrations))

/* A database and its journals. */
static const char *const suffixes[] = { "", "-journal", "-wal", "-shm" };

static bool read_pragma(struct store *store, const char *sql, int64_t *value, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, sql);
    return query_run_for_integer(&query, value, err);
}

static bool read_format(struct store *store, int64_t *format, struct error *err)
{
    const char *path = sqlite3_db_filename(store->db, "main");
    int64_t application;
    if (!read_pragma(store, "PRAGMA application_id", &application, err) ||
        !read_pragma(store, "PRAGMA user_version", format, err))
        return false;
    if (application != APPLICATION_ID || *format < 1)
        return fail(err, ERR_INTERNAL, "%s is not a didpress database", path);
    if (*format > CURRENT_FORMAT)
        return fail(err, ERR_INTERNAL,
                    "%s has format %" PRId64 ", from a newer release; this didpress reads up to %" PRId64
                    " and has left it untouched: upgrade didpress",
                    path, *format, CURRENT_FORMAT);
    return true;
}

bool format_check(struct store *store, bool *outdated, struct error *err)
{
    int64_t format;
    if (!read_format(store, &format, err))
        return false;
    *outdated = format < CURRENT_FORMAT;
    return true;
}

static bool migrate_from(struct store *store, int64_t format, struct error *err)
{
    AUTO(text_free) char *stamp = text_format("PRAGMA application_id = %d; PRAGMA user_version = %" PRId64,
                                              APPLICATION_ID, CURRENT_FORMAT);
    bool done = store_begin(store, err);
    for (; done && format < CURRENT_FORMAT; format++)
        done = store_execute(store, migrations[format], err);
    done = done && store_execute(store, stamp, err) && store_commit(store, err);
    store_rollback(store);
    return done;
}

bool format_migrate(struct store *store, struct error *err)
{
    int64_t format;
    if (!read_format(store, &format, err))
        return false;
    if (format == CURRENT_FORMAT)
        return true;
    AUTO(text_free) char *backup =
        text_format("%s.format-%" PRId64, sqlite3_db_filename(store->db, "main"), format);
    return format_copy(store, backup, err) && migrate_from(store, format, err);
}

void format_remove(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        AUTO(text_free) char *file = text_format("%s%s", path, suffixes[i]);
        unlink(file);
    }
}

/* Made here so that its mode is ours to choose; SQLite gives its journals the same. */
static bool start_draft(const char *draft, struct error *err)
{
    format_remove(draft);
    AUTO(descriptor_close) int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return fd >= 0 || fail_system(err, "cannot create %s", draft);
}

static bool adopt_draft(const char *draft, const char *path, struct error *err)
{
    AUTO(descriptor_close) int fd = open(draft, O_RDWR | O_CLOEXEC);
    if (fd < 0 || fsync(fd) != 0 || rename(draft, path) != 0)
        return fail_system(err, "cannot write %s", path);
    return file_sync_parent(path, err);
}

bool format_install(const char *draft, const char *path, struct error *err)
{
    /* A journal that outlived its database would be played into the new one. */
    for (size_t i = 1; i < COUNT_OF(suffixes); i++) {
        AUTO(text_free) char *journal = text_format("%s%s", path, suffixes[i]);
        if (unlink(journal) != 0 && errno != ENOENT)
            return fail_system(err, "cannot remove %s", journal);
    }
    return file_sync_parent(path, err) && adopt_draft(draft, path, err);
}

static bool fill_draft(const char *draft, bool write_ahead_log, struct error *err)
{
    /* Switching to WAL fails beside any other connection, so it is done while the file is ours alone. */
    AUTO(store_close) struct store *store = store_open(draft, err);
    return store && migrate_from(store, 0, err) &&
           (!write_ahead_log || store_execute(store, "PRAGMA journal_mode = WAL", err));
}

bool format_create(const char *path, bool write_ahead_log, struct error *err)
{
    /* A journal that outlived its database would be played into the new one. */
    format_remove(path);
    AUTO(text_free) char *draft = text_format("%s.draft", path);
    bool done =
        start_draft(draft, err) && fill_draft(draft, write_ahead_log, err) && adopt_draft(draft, path, err);
    format_remove(draft);
    return done;
}

static bool vacuum_into(struct store *store, const char *path, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "VACUUM INTO ?");
    query_bind_text(&query, path);
    return query_run(&query, err);
}

bool format_copy(struct store *store, const char *path, struct error *err)
{
    AUTO(text_free) char *draft = text_format("%s.draft", path);
    bool done = start_draft(draft, err) && vacuum_into(store, draft, err) && adopt_draft(draft, path, err);
    format_remove(draft);
    return done;
}
