#include "ops/admin/take_in_log.h"

#include <inttypes.h>

#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/controller/control_site.h"
#include "ops/records/disabled_log.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/served_log.h"

/* Leaves a NULL pointer, which an upload takes for absent, when there is no such file. */
static bool read_beside(struct site *site, const struct did_record *record, enum served_kind kind,
                        struct buffer *content, struct error *err)
{
    AUTO(text_free) char *name = place_file_name(site, record->path, kind, NULL);
    return docroot_read(place_file(site, name), record_stored_options().limits.file_bytes, content, err) ||
           err->code == ERR_NOT_FOUND;
}

/* What was accepted once is accepted again, whatever this older database's settings say. */
static bool upload_again(struct site *site, const struct caller *caller, const struct upload *upload,
                         struct error *err)
{
    struct settings usual = site->settings;
    site->settings.strict = false;
    site->settings.limits = record_stored_options().limits;
    json_auto_t *result = hosting_upload(site, caller, upload, err);
    site->settings.strict = usual.strict;
    site->settings.limits = usual.limits;
    return result != NULL;
}

static bool take_in(struct site *site, const struct caller *caller, const struct did_record *record,
                    const struct served_log *log, struct error *err)
{
    AUTO(buffer_free) struct buffer witness = { 0 };
    AUTO(buffer_free) struct buffer whois = { 0 };
    if (!read_beside(site, record, SERVED_WITNESS, &witness, err) ||
        !read_beside(site, record, SERVED_WHOIS, &whois, err))
        return false;
    if (!witness.text && !disabled_log_read(site, record, SERVED_WITNESS, &witness, err))
        return false;
    struct upload upload = { .path = record->path,
                             .log = buffer_view(&log->text),
                             .witness = bytes_of(witness.text, witness.len),
                             .whois = bytes_of(whois.text, whois.len),
                             .may_extend_managed = true,
                             .ignores_clock = true };

    /* The whois may have been signed again with those entries. One that does not fit them is left out. */
    if (upload.whois.text && upload_again(site, caller, &upload, err))
        return true;
    upload.whois = (struct bytes){ 0 };
    if (upload_again(site, caller, &upload, err))
        return true;
    if (err->code == ERR_CONFLICT)
        error_set(err, ERR_CONFLICT, "the witness file beside it does not approve those entries");
    return false;
}

bool take_in_served_log(struct site *site, int64_t did_id, json_t *warnings, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(served_log_free) struct served_log log = { 0 };
    if (!dids_get(site->store, did_id, &record, err) ||
        (record.id && !served_log_read(site, &record, &log, err)))
        return false;
    if (log.standing != SERVED_LOG_AHEAD)
        return true;

    AUTO(caller_free) struct caller caller = { 0 };
    AUTO(site_control_close) struct site_control control = { 0 };
    bool controlled = false;
    caller_local(site, &caller);
    if (!take_in(site, &caller, &record, &log, err))
        return fail_within(err, err->code,
                           "%s is ahead of the database, and was left as it is; mend what follows, or to do "
                           "without its newest entries, move it away",
                           log.name);
    warning_add(warnings,
                "%s was ahead of the database, and is taken in: it has %" PRId64
                " entries, where the database had %" PRId64,
                log.name, log.count, record.served_count);
    warning_add(warnings, "a database that was put back may lack more: look over \"didpress acl list\", and "
                          "\"didpress publish\" the log of any DID that was made since");
    return site_control_open(&control, site, &caller, err) &&
           site_control_adopt(&control, record.path, &controlled, warnings, err);
}
