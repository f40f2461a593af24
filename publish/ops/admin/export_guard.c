#include "ops/admin/export_guard.h"

#include <inttypes.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/compressed_copy.h"
#include "docroot/html.h"
#include "docroot/page.h"
#include "ops/change/served_resource.h"
#include "ops/change/served_status.h"
#include "ops/change/set_aside.h"
#include "ops/records/did_method.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/place_report.h"
#include "ops/records/served_type.h"
#include "ops/records/stray_log.h"
#include "ops/site/domains.h"

/* The fingerprints are in the home and not in the folder, so that a home that is put back forgets them too.
 */
#define FINGERPRINTS_FOLDER "exported"

void export_guard_free(struct export_guard *guard)
{
    json_decref(guard->held_paths);
    json_decref(guard->held_scids);
    json_decref(guard->written_before);
    json_decref(guard->written_now);
}

static int64_t fingerprint_of(struct bytes content)
{
    return set_aside_fingerprint(SERVED_FILE, content);
}

static char *fingerprints_file(const struct export_guard *guard)
{
    AUTO(text_free) char *name = text_format(FINGERPRINTS_FOLDER "/%016" PRIx64,
                                             (uint64_t)fingerprint_of(bytes_of_text(guard->folder)));
    return site_file(guard->site, name);
}

/* A line is a fingerprint, a space and a name, or the URL that was exported. Gives that domain, or NULL. */
static const struct origin *read_fingerprints(struct export_guard *guard)
{
    const struct origin *exported = NULL;
    struct error ignored;
    AUTO(text_free) char *file = fingerprints_file(guard);
    AUTO(buffer_free) struct buffer text = { 0 };
    guard->become(true);
    bool read = file_read(file, INT32_MAX, &text, &ignored);
    guard->become(false);
    for (char *rest = text.text, *line; read && (line = strsep(&rest, "\n"));) {
        int64_t fingerprint;
        if (text_starts_with(line, "http"))
            exported = domain_named(guard->site, line);
        else if (text_to_count(strsep(&line, " "), &fingerprint) && line)
            json_set_integer(guard->written_before, line, fingerprint);
    }
    return exported;
}

void export_guard_end(struct export_guard *guard)
{
    struct error why;
    AUTO(text_free) char *folder = site_file(guard->site, FINGERPRINTS_FOLDER);
    AUTO(text_free) char *file = fingerprints_file(guard);
    AUTO(buffer_free) struct buffer text = { 0 };
    const char *name;
    json_t *fingerprint;
    buffer_format(&text, "%s\n", guard->origin->url);
    json_object_foreach (guard->written_now, name, fingerprint)
        buffer_format(&text, "%" PRId64 " %s\n", (int64_t)json_integer_value(fingerprint), name);
    guard->become(true);
    if (!folder_make(folder, 0750, &why) || !file_replace(file, buffer_view(&text), 0644, &why))
        warning_add(json_object_get(guard->report, "warnings"), "%s", why.message);
    guard->become(false);
}

bool export_guard_covers(const struct export_guard *guard, const char *stored)
{
    return place_origin(guard->site, stored) == guard->origin && place_is_served(guard->site, stored);
}

static bool examine_log(struct export_guard *guard, const struct did_record *record, struct error *err)
{
    struct site *site = guard->site;
    AUTO(text_free) char *name = place_file_name(site, record->path, SERVED_LOG, NULL);
    AUTO(buffer_free) struct buffer stored = { 0 };
    AUTO(served_log_free) struct served_log log = { 0 };
    if (record->served_count > 0 &&
        !render_file(site, record, &(struct served_file){ .kind = SERVED_LOG }, &stored, err))
        return false;
    if (!docroot_holds_start(docroot_file(guard->folder, place_file(site, name).name),
                             buffer_view(&stored)) &&
        !stray_log_read(site, guard->folder, record, &log, err))
        return false;
    json_object_set_new(guard->held_paths, record->path, json_boolean(log.standing != SERVED_LOG_KNOWN));
    if (log.standing == SERVED_LOG_KNOWN)
        return true;

    /* The did:web of a place that the DID has left would go back to older keys too. */
    json_object_set(guard->held_scids, log.scid, json_true());
    AUTO(text_free) char *problem = stray_log_describe(site, guard->folder, record->path, &log);
    place_report_problem(site, guard->report, record->path, problem);
    return true;
}

/* A status list lies beside the log of its DID. */
static bool examine_list(struct export_guard *guard, const char *name, struct error *err)
{
    struct site *site = guard->site;
    struct status_name list;
    char path[PATH_SIZE];
    bool ahead = false;
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!status_name_read(name, &list))
        return true;
    AUTO(text_free) char *log = text_format("%.*s" WEBVH_LOG_NAME, (int)(path_leaf(name) - name), name);
    if (!stray_log_path_of(site, guard->origin, log, path))
        return true;
    if (!dids_find(site->store, path, clock_now(), &record, err) ||
        (!record.disabled &&
         !served_status_is_ahead(site, &record, docroot_file(guard->folder, name), &ahead, err)))
        return false;
    if (!ahead)
        return true;
    json_object_set(guard->held_paths, record.path, json_true());
    AUTO(text_free) char *problem = text_format(
        "%s/%s tells of a credential or a revocation that the database lacks; copy the status lists of "
        "that folder to the same place in %s, and run \"didpress rebuild\"",
        guard->folder, name, guard->origin->docroot);
    place_report_problem(site, guard->report, record.path, problem);
    return true;
}

static bool examine_resource(struct export_guard *guard, const char *name, struct error *err)
{
    struct site *site = guard->site;
    const char *resource = attested_name_in(name);
    bool ahead = false;
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!resource)
        return true;
    AUTO(text_free) char *path =
        resource == name ? text_format("%s" ROOT_DID_PATH, guard->origin->prefix)
                         : text_format("%s%.*s", guard->origin->prefix, (int)(resource - name) - 1, name);
    if (json_is_true(json_object_get(guard->held_paths, path)))
        return true;
    if (!dids_find(site->store, path, clock_now(), &record, err) ||
        (!record.disabled &&
         !served_resource_is_ahead(site, &record, docroot_file(guard->folder, name), &ahead, err)))
        return false;
    if (!ahead)
        return true;
    json_object_set(guard->held_paths, record.path, json_true());
    AUTO(text_free) char *problem = text_format(
        "%s/%s is an attested resource that the database lacks, or has more links; copy the files of that "
        "folder to the same place in %s, and run \"didpress rebuild\"",
        guard->folder, name, guard->origin->docroot);
    place_report_problem(site, guard->report, record.path, problem);
    return true;
}

bool export_guard_begin(struct export_guard *guard, json_t *former, struct error *err)
{
    struct store *store = guard->site->store;
    guard->held_paths = json_object();
    guard->held_scids = json_object();
    guard->written_before = json_object();
    guard->written_now = json_object();
    const struct origin *exported = read_fingerprints(guard);
    if (exported && exported != guard->origin && json_object_size(former) > 0)
        return fail(err, ERR_CONFLICT,
                    "%s holds the export of %s, whose DIDs would stop resolving there; export %s to another "
                    "folder, or empty this one",
                    guard->folder, exported->url, guard->origin->url);

    /* First the logs that will be replaced, and then those that will be removed. */
    AUTO(did_record_free) struct did_record record = { 0 };
    do {
        if (!dids_get_next(store, record.id, &record, err) ||
            (record.served_count > 0 && !record.disabled && export_guard_covers(guard, record.path) &&
             !examine_log(guard, &record, err)))
            return false;
    } while (record.id);
    const char *name;
    json_t *value;
    json_object_foreach (former, name, value) {
        struct did_record none = { 0 };
        if (!stray_log_path_of(guard->site, guard->origin, name, none.path) ||
            json_object_get(guard->held_paths, none.path))
            continue;
        if (!dids_find(store, none.path, clock_now(), &record, err) ||
            !examine_log(guard, text_equal(record.path, none.path) ? &record : &none, err))
            return false;
    }
    json_object_foreach (former, name, value)
        if (!examine_list(guard, name, err) || !examine_resource(guard, name, err))
            return false;
    return true;
}

bool export_guard_holds_did(const struct export_guard *guard, const struct did_record *record)
{
    bool held = json_is_true(json_object_get(guard->held_paths, record->path));
    return held || (record->scid && json_object_get(guard->held_scids, record->scid));
}

/* A file belongs to the nearest log above it, and failing that to the root DID. */
bool export_guard_holds_file(const struct export_guard *guard, const char *name)
{
    AUTO(text_free) char *path = text_format("%s%s", guard->origin->prefix, name);
    AUTO(text_free) char *root = text_format("%s" ROOT_DID_PATH, guard->origin->prefix);
    const json_t *held = NULL;
    for (char *slash; !held && (slash = strrchr(path, '/'));) {
        *slash = '\0';
        held = json_object_get(guard->held_paths, path);
    }
    return json_is_true(held ? held : json_object_get(guard->held_paths, root));
}

bool export_guard_make_way(struct export_guard *guard, const char *name, const struct bytes *content,
                           struct error *err)
{
    struct docroot_file file = docroot_file(guard->folder, name);
    AUTO(buffer_free) struct buffer found = { 0 };
    AUTO(text_free) char *copy = NULL;

    /* The folder may once have been a document root, and nginx would send the copy in place of the log. */
    if (!compressed_copy_drop(file, content, err))
        return false;
    if (content)
        json_set_integer(guard->written_now, name, fingerprint_of(*content));
    if (content && docroot_holds_start(file, *content))
        return true;

    /* A page of ours only tells of the other files, so a copy would keep nothing. */
    if (text_equal(path_leaf(name), PAGE_NAME) && html_author(file) != PAGE_FOREIGN)
        return true;
    if (!docroot_read(file, INT32_MAX, &found, err))
        return err->code == ERR_NOT_FOUND;
    if (found.len == 0 ||
        json_member_integer(guard->written_before, name) == fingerprint_of(buffer_view(&found)))
        return true;

    guard->become(true);
    bool kept = set_aside_content(guard->site, name, buffer_view(&found), &copy, err);
    guard->become(false);
    if (kept)
        warning_add(json_object_get(guard->report, "warnings"),
                    "%s was not as this home last exported it; it is kept in the site's home as %s", name,
                    copy);
    return kept;
}
