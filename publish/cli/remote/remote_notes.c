#include "cli/remote/remote_notes.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/input.h"
#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "cli/remote/login_identity.h"
#include "cli/term/output.h"

#define NOTE_FORMAT 1
#define NOTE_SUFFIX ".json"
#define MAX_NOTE_BYTES (64 * MIB)

char *note_file(const char *kind, const char *name, struct error *err)
{
    AUTO(text_free) char *relative = text_format("%s/%s" NOTE_SUFFIX, kind, name);
    return identity_place(relative, err);
}

json_t *note_read(const char *kind, const char *name, struct error *err)
{
    AUTO(text_free) char *file = note_file(kind, name, err);
    AUTO(buffer_free) struct buffer text = { 0 };
    if (!file)
        return NULL;
    if (!file_read(file, MAX_NOTE_BYTES, &text, err))
        return err->code == ERR_NOT_FOUND ? json_object() : NULL;
    json_auto_t *note = input_read_json(buffer_view(&text), "it", DEFAULT_JSON_DEPTH, err);
    int64_t format = json_member_integer(note, "format");
    if (format > NOTE_FORMAT)
        return fail_null(err, ERR_INVALID, "%s was written by a newer didpress; upgrade this one", file);
    if (format != NOTE_FORMAT)
        return fail_null(err, ERR_INVALID, "%s is damaged; it holds no key, and may be removed", file);
    return json_incref(note);
}

bool note_write(const char *kind, const char *name, json_t *note, struct error *err)
{
    AUTO(text_free) char *folder = identity_place(kind, err);
    AUTO(text_free) char *file = note_file(kind, name, err);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_set_integer(note, "format", NOTE_FORMAT);
    json_write_indented(&text, note);
    return folder && file && folder_make(folder, S_IRWXU, err) &&
           file_replace(file, buffer_view(&text), S_IRUSR | S_IWUSR, err);
}

void note_remove(const char *kind, const char *name)
{
    struct error ignored;
    AUTO(text_free) char *file = note_file(kind, name, &ignored);
    if (file)
        unlink(file);
}

json_t *note_list(const char *kind)
{
    struct error ignored;
    json_t *notes = json_array();
    AUTO(text_free) char *folder = identity_place(kind, &ignored);
    DIR *listing = folder ? opendir(folder) : NULL;
    if (!listing)
        return notes;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        if (!text_ends_with(entry->d_name, NOTE_SUFFIX))
            continue;
        AUTO(text_free) char *name =
            text_of_bytes(bytes_of(entry->d_name, strlen(entry->d_name) - strlen(NOTE_SUFFIX)));
        json_array_append_new(notes, note_read(kind, name, &ignored));
    }
    closedir(listing);
    return notes;
}

int note_lock(const char *name, struct error *err)
{
    AUTO(text_free) char *folder = identity_place("locks", err);
    if (!folder || !folder_make(folder, S_IRWXU, err))
        return -1;
    AUTO(text_free) char *file = text_format("%s/%s", folder, name);
    int fd = open(file, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;
    if (fd >= 0 && isatty(STDERR_FILENO))
        output_note("Waiting for another didpress command that is changing this DID.");
    if (fd >= 0 && flock(fd, LOCK_EX) == 0)
        return fd;
    error_set_system(err, "cannot lock %s", file);
    descriptor_close(&fd);
    return -1;
}
