#include "ops/records/disabled_log.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "ops/records/did_method.h"
#include "ops/records/record.h"
#include "ops/records/served_type.h"
#include "store/dids/proofs.h"

#define FOLDER "disabled"

/* "disabled/team.alice.SCID.jsonl". With the SCID in it, no later DID at that path overwrites the file. */
static char *file_of(struct site *site, const struct did_record *record, enum served_kind kind)
{
    AUTO(buffer_free) struct buffer stem = { 0 };
    buffer_add_replaced(&stem, bytes_of_text(record->path + (*record->path == '.')), "/", ".");
    AUTO(text_free) char *name = text_format(FOLDER "/%.110s.%.110s.%s", stem.text, record->scid,
                                             kind == SERVED_LOG ? "jsonl" : "witness.json");
    return site_file(site, name);
}

static bool keep(struct site *site, const struct did_record *record, enum served_kind kind, struct error *err)
{
    AUTO(buffer_free) struct buffer content = { 0 };
    AUTO(text_free) char *file = file_of(site, record, kind);
    const struct did_method *method = did_method_of(record->did);
    bool rendered = method->read_copies
                        ? method->read_log(site, record, &content, err)
                        : render_file(site, record, &(struct served_file){ .kind = kind }, &content, err);
    if (!rendered)
        return false;

    /* In place, so that a crash leaves no temporary file: a copy that is cut short is only a shorter log. */
    AUTO(descriptor_close) int fd = open(file, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd < 0 || !descriptor_write(fd, buffer_view(&content)) || fsync(fd) != 0)
        return fail_system(err, "cannot write %s", file);
    return file_sync_parent(file, err);
}

bool disabled_log_keep(struct site *site, const struct did_record *record, struct error *err)
{
    AUTO(text_free) char *folder = site_file(site, FOLDER);
    bool witnessed = false;
    if (record->served_count == 0 || site->is_draft)
        return true;
    if (!proofs_exist(site->store, record->id, record->served_count, &witnessed, err) ||
        !folder_make(folder, 0750, err))
        return false;
    return (!witnessed || keep(site, record, SERVED_WITNESS, err)) && keep(site, record, SERVED_LOG, err);
}

bool disabled_log_exists(struct site *site, const struct did_record *record)
{
    AUTO(text_free) char *log = record->scid && !site->is_draft ? file_of(site, record, SERVED_LOG) : NULL;
    return log && access(log, F_OK) == 0;
}

void disabled_log_drop(struct site *site, const struct did_record *record)
{
    if (!disabled_log_exists(site, record))
        return;
    AUTO(text_free) char *log = file_of(site, record, SERVED_LOG);
    AUTO(text_free) char *witness = file_of(site, record, SERVED_WITNESS);
    unlink(log);
    unlink(witness);
}

bool disabled_log_read(struct site *site, const struct did_record *record, enum served_kind kind,
                       struct buffer *content, struct error *err)
{
    if (!disabled_log_exists(site, record))
        return true;
    AUTO(text_free) char *file = file_of(site, record, kind);
    return file_read(file, record_stored_options().limits.log_bytes, content, err) ||
           err->code == ERR_NOT_FOUND || fail_within(err, ERR_INTERNAL, "the copy of a disabled DID's log");
}
