/*
 * Names change hands in a rotation, a copy has a new inode, and a truncated file keeps its old one. So a file
 * is known by its content. A position maps the hash of a first line to the cursors of the files that start
 * with it, nearly always one. A cursor is {inode, offset, tail, seen_at}, where `tail` is the hash of the
 * bytes just before `offset`.
 */
#include "ops/stats/log_follow.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"

#define PEEK_BYTES 8192
#define SAMPLE_BYTES 1024
#define DIGEST_BYTES crypto_generichash_BYTES_MIN
#define DIGEST_TEXT_SIZE (2 * DIGEST_BYTES + 1)

/* A file can be missed while it is being renamed, so its cursor outlives it by far. */
#define KEEP_CURSOR_SECONDS (INT64_C(7) * 24 * 3600)

struct log_file {
    char *path;
    bool live; /* has the log's own name */
    char inode[24];
    int64_t size;
    char head[DIGEST_TEXT_SIZE];
    json_t *cursor; /* borrowed from the position; NULL for a copy of what another cursor covers */
};

/* The rotated files come first. */
struct log_files {
    struct log_file *items;
    size_t count;
    size_t capacity;
};

static void log_files_free(struct log_files *files)
{
    for (size_t i = 0; i < files->count; i++)
        free(files->items[i].path);
    free(files->items);
}

void log_batch_free(struct log_batch *batch)
{
    json_decref(batch->position);
    buffer_free(&batch->storage);
    *batch = (struct log_batch){ 0 };
}

static char *digest_of(struct bytes bytes, char text[DIGEST_TEXT_SIZE])
{
    uint8_t hash[DIGEST_BYTES];
    crypto_generichash(hash, sizeof hash, bytes.data, bytes.len, NULL, 0);
    return sodium_bin2hex(text, DIGEST_TEXT_SIZE, hash, sizeof hash);
}

/* False until the first line is whole. */
static bool digest_of_head(struct bytes start, char text[DIGEST_TEXT_SIZE])
{
    size_t len = start.len < SAMPLE_BYTES ? start.len : SAMPLE_BYTES;
    const char *end = memchr(start.text, '\n', len);
    digest_of(bytes_of(start.text, end ? (size_t)(end - start.text) : len), text);
    return end || len == SAMPLE_BYTES;
}

static size_t tail_length(int64_t offset)
{
    return offset < SAMPLE_BYTES ? (size_t)offset : SAMPLE_BYTES;
}

static int open_log(const char *path)
{
    return open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
}

/* Replaces the buffer's content. It is short at the end of the file, and empty when the file has gone. */
static bool read_part(const char *path, int64_t offset, size_t len, struct buffer *out, struct error *err)
{
    buffer_truncate(out, 0);
    AUTO(descriptor_close) int fd = open_log(path);
    if (fd < 0)
        return errno == ENOENT || fail_system(err, "cannot open the access log %s", path);
    ssize_t got = TEMP_FAILURE_RETRY(pread(fd, buffer_reserve(out, len), len, offset));
    if (got < 0)
        return fail_system(err, "cannot read the access log %s", path);
    buffer_advance(out, (size_t)got);
    return true;
}

static bool is_number_or_date(struct bytes text)
{
    return text.len > 1 && strchr(".-_", text.text[0]) && strspn(text.text, "0123456789.-_T:") >= text.len;
}

/* resolves.log.1, resolves.log-20250123, resolves-2025-01-23.log, resolves.log.old. */
static bool is_rotated_name(const char *name, const char *log_name)
{
    if (text_starts_with(name, log_name)) {
        const char *suffix = name + strlen(log_name);
        return is_number_or_date(bytes_of_text(suffix)) || text_equal(suffix, ".old");
    }
    const char *extension = strrchr(log_name, '.');
    if (!extension || strlen(name) <= strlen(log_name) || !text_ends_with(name, extension))
        return false;
    size_t stem = (size_t)(extension - log_name);
    return strncmp(name, log_name, stem) == 0 &&
           is_number_or_date(bytes_of(name + stem, strlen(name) - strlen(log_name)));
}

/* Leaves out a file that has no line yet. False, with errno, when it cannot be read. */
static bool add_file(struct log_files *files, const char *path, bool live)
{
    AUTO(descriptor_close) int fd = open_log(path);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0)
        return errno == ENOENT;
    if (!S_ISREG(status.st_mode))
        return true;

    char start[SAMPLE_BYTES];
    ssize_t got = TEMP_FAILURE_RETRY(pread(fd, start, sizeof start, 0));
    struct log_file file = { .live = live, .size = status.st_size };
    if (got < 0 || !digest_of_head(bytes_of(start, (size_t)got), file.head))
        return got >= 0;
    snprintf(file.inode, sizeof file.inode, "%ju", (uintmax_t)status.st_ino);
    file.path = text_copy(path);
    files->items = memory_grow(files->items, files->count, &files->capacity, sizeof file);
    files->items[files->count++] = file;
    return true;
}

/* A host may let us read the log, but not list its folder or read older logs. */
static void add_rotated_files(struct log_files *files, const char *path)
{
    const char *log_name = strrchr(path, '/') + 1;
    AUTO(text_free) char *folder = text_of_bytes(bytes_of(path, (size_t)(log_name - path)));
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (!is_rotated_name(entry->d_name, log_name))
            continue;
        AUTO(text_free) char *rotated = text_format("%s%s", folder, entry->d_name);
        (void)add_file(files, rotated, false);
    }
    closedir(listing);
}

/* Whether `from_tail`, read from the cursor's tail on, is still what the cursor saw. */
static bool has_tail(const json_t *cursor, struct bytes from_tail)
{
    size_t len = tail_length(json_member_integer(cursor, "offset"));
    char digest[DIGEST_TEXT_SIZE];
    return from_tail.len >= len &&
           text_equal(digest_of(bytes_of(from_tail.text, len), digest), json_member_text(cursor, "tail"));
}

/* Gives the file a free cursor that fits its content: its inode's own, or with `adopt` any. */
static bool match_cursor(struct log_file *file, json_t *position, bool adopt, struct error *err)
{
    AUTO(buffer_free) struct buffer tail = { 0 };
    json_t *cursors = json_object_get(position, file->head);
    for (size_t i = 0; !file->cursor && i < json_array_size(cursors); i++) {
        json_t *cursor = json_array_get(cursors, i);
        if (json_object_get(cursor, "taken") ||
            !(adopt || text_equal(json_member_text(cursor, "inode"), file->inode)))
            continue;
        int64_t offset = json_member_integer(cursor, "offset");
        if (!read_part(file->path, offset - (int64_t)tail_length(offset), tail_length(offset), &tail, err))
            return false;
        if (has_tail(cursor, buffer_view(&tail))) {
            json_object_set_new(cursor, "taken", json_true());
            json_set_text(cursor, "inode", file->inode);
            file->cursor = cursor;
        }
    }
    return true;
}

/*
 * A rotated file that starts like a known one, yet got no cursor, is a copy: its original is not truncated
 * yet, or was read further before it was.
 */
static void start_cursor(struct log_file *file, json_t *position, int64_t now)
{
    json_t *cursors = json_object_get(position, file->head);
    if (file->cursor || (cursors && !file->live))
        return;
    if (!cursors)
        json_object_set_new(position, file->head, cursors = json_array());
    char digest[DIGEST_TEXT_SIZE];
    file->cursor = json_pack("{s:s, s:i, s:s, s:I}", "inode", file->inode, "offset", 0, "tail",
                             digest_of(bytes_of_text(""), digest), "seen_at", (json_int_t)now);
    json_array_append_new(cursors, file->cursor);
}

static void forget_vanished(json_t *position, const struct log_files *files, int64_t now)
{
    json_auto_t *present = json_object();
    for (size_t i = 0; i < files->count; i++)
        json_object_set_new(present, files->items[i].head, json_true());

    const char *head;
    json_t *cursors;
    void *next;
    json_object_foreach_safe (position, next, head, cursors) {
        bool keep = json_object_get(present, head);
        for (size_t i = 0; i < json_array_size(cursors); i++) {
            json_t *cursor = json_array_get(cursors, i);
            json_object_del(cursor, "taken");
            /* An old file that is still there must not be forgotten the one time that it is missed. */
            if (json_object_get(present, head) &&
                now - json_member_integer(cursor, "seen_at") > KEEP_CURSOR_SECONDS / 2)
                json_set_integer(cursor, "seen_at", now);
            keep = keep || now - json_member_integer(cursor, "seen_at") < KEEP_CURSOR_SECONDS;
        }
        if (!keep)
            json_object_del(position, head);
    }
}

static bool assign_cursors(struct log_files *files, json_t *position, int64_t now, struct error *err)
{
    for (int adopt = 0; adopt <= 1; adopt++)
        for (size_t i = 0; i < files->count; i++)
            if (!match_cursor(&files->items[i], position, adopt, err))
                return false;
    for (size_t i = files->count; i-- > 0;)
        start_cursor(&files->items[i], position, now);
    forget_vanished(position, files, now);
    return true;
}

/* The lines in `fresh`, less the rest of one that was too long. Sets *used to the bytes that are done with.
 */
static struct bytes whole_lines(struct bytes fresh, bool mid_line, size_t *used)
{
    const char *last = memrchr(fresh.text, '\n', fresh.len);
    if (!last) {
        *used = fresh.len == LOG_BATCH_BYTES ? fresh.len : 0;
        return bytes_of("", 0);
    }
    *used = (size_t)(last + 1 - fresh.text);
    const char *first = mid_line ? (const char *)memchr(fresh.text, '\n', *used) + 1 : fresh.text;
    return bytes_of(first, (size_t)(last + 1 - first));
}

/* Sets *moved when the cursor did. */
static bool read_batch(const struct log_file *file, struct log_batch *batch, bool *moved, struct error *err)
{
    int64_t offset = json_member_integer(file->cursor, "offset");
    size_t overlap = tail_length(offset);
    if (!read_part(file->path, offset - (int64_t)overlap, overlap + LOG_BATCH_BYTES, &batch->storage, err))
        return false;

    /* The file may have been rotated since it was matched, so the same read must show that it was not. */
    struct bytes read = buffer_view(&batch->storage);
    char digest[DIGEST_TEXT_SIZE];
    if (offset > 0 ? !has_tail(file->cursor, read)
                   : !digest_of_head(read, digest) || !text_equal(digest, file->head))
        return true;

    size_t used;
    batch->lines =
        whole_lines(bytes_after(read, overlap), overlap > 0 && read.text[overlap - 1] != '\n', &used);
    offset += (int64_t)used;
    json_set_integer(file->cursor, "offset", offset);
    json_set_text(
        file->cursor, "tail",
        digest_of(bytes_of(read.text + overlap + used - tail_length(offset), tail_length(offset)), digest));
    *moved = used > 0;
    batch->more = *moved && (!file->live || read.len - overlap == LOG_BATCH_BYTES);
    return true;
}

bool log_follow(const char *path, const json_t *position, int64_t now, struct log_batch *batch,
                struct error *err)
{
    AUTO(log_files_free) struct log_files files = { 0 };
    add_rotated_files(&files, path);
    if (!add_file(&files, path, true))
        return fail_system(err, "cannot read the access log %s", path);

    batch->lines = bytes_of("", 0);
    batch->position = json_deep_copy(position);
    if (!assign_cursors(&files, batch->position, now, err))
        return false;

    bool moved = false;
    for (size_t i = 0; !moved && i < files.count; i++) {
        const struct log_file *file = &files.items[i];
        if (file->cursor && file->size > json_member_integer(file->cursor, "offset") &&
            !read_batch(file, batch, &moved, err))
            return false;
    }
    return true;
}

bool log_peek(const char *path, struct buffer *start)
{
    struct stat status;
    struct error ignored;
    buffer_truncate(start, 0);
    if (stat(path, &status) == 0)
        return S_ISREG(status.st_mode) && read_part(path, 0, PEEK_BYTES, start, &ignored);
    if (errno != ENOENT)
        return false;
    AUTO(log_files_free) struct log_files files = { 0 };
    add_rotated_files(&files, path);
    return files.count > 0;
}
