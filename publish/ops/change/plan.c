#include "ops/change/plan.h"

#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "ops/records/pages.h"
#include "ops/records/place.h"
#include "ops/records/place_twin.h"
#include "ops/records/record.h"
#include "ops/records/render.h"
#include "ops/records/webplus_record.h"
#include "ops/records/website.h"
#include "store/dids/files.h"
#include "store/dids/moves.h"
#include "store/dids/proofs.h"

static bool is_served(const struct did_record *record)
{
    return record->served_count > 0 && !record->disabled;
}

enum served_kind plan_kind_of(const char *name)
{
    return text_equal(name, WHOIS_NAME) ? SERVED_WHOIS : SERVED_FILE;
}

static struct served_file file_of(struct site *site, const struct did_record *record, enum served_kind kind,
                                  const char *source)
{
    return (struct served_file){
        .name = place_file_name(site, record->path, kind, source),
        .did_id = record->id,
        .kind = kind,
        .source = text_copy(source),
    };
}

static bool want_witness(struct site *site, const struct did_record *record, struct served_files *wanted,
                         struct error *err)
{
    bool exist = false;
    if (!proofs_exist(site->store, record->id, record->served_count, &exist, err))
        return false;
    if (exist)
        served_files_add(wanted, file_of(site, record, SERVED_WITNESS, NULL));
    return true;
}

static bool want_twin(struct site *site, const struct did_record *record, struct served_files *wanted,
                      struct error *err)
{
    if (webplus_record_format(record))
        return true;
    AUTO(place_twin_free) struct place_twin twin = { 0 };
    if (!place_twin_find(site, record, &twin, err))
        return false;
    if (twin.status == TWIN_SERVED)
        served_files_add(wanted, file_of(site, record, SERVED_TWIN, NULL));
    return true;
}

static bool want_uploads(struct site *site, const struct did_record *record, struct served_files *wanted,
                         struct error *err)
{
    json_auto_t *files = stored_files_list(site->store, record->id, err);
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *name = json_member_text(json_array_get(files, i), "name");
        served_files_add(wanted, file_of(site, record, plan_kind_of(name), name));
    }
    return files != NULL;
}

bool plan_wanted(struct site *site, const struct did_record *record, unsigned parts,
                 struct served_files *wanted, struct error *err)
{
    if (!is_served(record))
        return true;
    if ((parts & PLAN_WITNESS) && !want_witness(site, record, wanted, err))
        return false;
    if ((parts & PLAN_COPIES) && !webplus_record_copies(site, record, 1, wanted, err))
        return false;
    if (parts & PLAN_LOG)
        served_files_add(wanted, file_of(site, record, SERVED_LOG, NULL));
    if (((parts & PLAN_TWIN) && !want_twin(site, record, wanted, err)) ||
        ((parts & PLAN_UPLOADS) && !want_uploads(site, record, wanted, err)))
        return false;
    if (parts && site->settings.public_pages)
        served_files_add(wanted, file_of(site, record, SERVED_PAGE, NULL));
    if (parts && site->settings.public_list && text_equal(record->path, SITE_DID_PATH))
        served_files_add(wanted, file_of(site, record, SERVED_LIST, NULL));
    return true;
}

/* A file with the very bytes that we would write is as good as ours, as after a restore. */
static bool check_stranger(struct site *site, const struct did_record *record, const struct served_file *file,
                           struct error *err)
{
    AUTO(buffer_free) struct buffer content = { 0 };
    if (!render_file(site, record, file, &content, err))
        return false;
    return docroot_holds(place_file(site, file->name), buffer_view(&content)) ||
           fail(err, ERR_PATH_UNAVAILABLE,
                "the document root already has a file %s, which didpress did not write and will not replace; "
                "the "
                "site's operator can move it away",
                file->name);
}

static bool claim(struct site *site, const struct did_record *record, const struct served_file *file,
                  struct error *err)
{
    /* Whose a page is shows in the page itself, so that is decided when it is written. */
    if (pages_has_kind(file->kind))
        return served_claim(site->store, file, err);
    AUTO(served_file_free) struct served_file held = { 0 };
    enum presence presence;
    if (!served_find(site->store, file->name, &held, err) ||
        !docroot_probe(place_file(site, file->name), &presence, err))
        return false;
    bool ours = held.name && held.mark != MARK_GONE;
    if (ours && held.did_id != record->id && held.mark != MARK_REMOVE)
        return fail(err, ERR_PATH_UNAVAILABLE, "%s is already a file of another DID", file->name);
    if (presence == PRESENCE_OBSTACLE)
        return fail(
            err, ERR_PATH_UNAVAILABLE,
            "a symbolic link, or something else that didpress did not write, is in the way of %s in the "
            "document root; the site's operator can move it away",
            file->name);
    if (presence == PRESENCE_FILE && !ours && !check_stranger(site, record, file, err))
        return false;
    return served_claim(site->store, file, err);
}

static bool withdraw(struct store *store, int64_t did_id, unsigned parts, struct error *err)
{
    static const struct {
        enum plan_part part;
        enum served_kind kind;
    } kinds[] = {
        { PLAN_WITNESS, SERVED_WITNESS }, { PLAN_LOG, SERVED_LOG },      { PLAN_TWIN, SERVED_TWIN },
        { PLAN_UPLOADS, SERVED_WHOIS },   { PLAN_UPLOADS, SERVED_FILE }, { PLAN_COPIES, SERVED_COPY },
        { PLAN_ALL, SERVED_PAGE },        { PLAN_ALL, SERVED_LIST },
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if ((parts & kinds[i].part) && !served_withdraw(store, did_id, kinds[i].kind, NULL, err))
            return false;
    return true;
}

/* Tells what becomes of a did:web that is being served at a place which its DID has left. */
static bool warn_of_old_name(struct site *site, const struct did_record *record, json_t *warnings,
                             struct error *err)
{
    bool held = false;
    AUTO(place_twin_free) struct place_twin twin = { 0 };
    if (!warnings || !is_served(record) || webplus_record_format(record))
        return true;
    if (!place_twin_is_held(site, record, &held, err) || (held && !place_twin_find(site, record, &twin, err)))
        return false;
    if (!twin.moved)
        return true;
    const char *path = twin.where.path;
    if (twin.status == TWIN_UNNAMED)
        warning_add(warnings,
                    "%s no longer resolves, so nothing signed under that name verifies; adding it to "
                    "alsoKnownAs brings it back",
                    twin.name);
    else if (twin.status == TWIN_OUT_OF_REACH && *path)
        warning_add(warnings,
                    "%s no longer resolves, since the DID's newest keys are at %s, which has another owner; "
                    "publish that log at %s too",
                    twin.name, path, record->path);
    else if (twin.status == TWIN_OUT_OF_REACH)
        warning_add(warnings,
                    "%s no longer resolves, since the DID has moved to another site; to keep it, list it in "
                    "alsoKnownAs, and publish every later entry here too",
                    twin.name);
    else if (twin.status == TWIN_SERVED && !*path)
        warning_add(warnings,
                    "%s follows only the entries that are published here, so a key retired on the other site "
                    "alone stays good under it; publish every entry on both, or take it out of alsoKnownAs",
                    twin.name);
    else if (twin.status == TWIN_SERVED && !twin.listed)
        warning_add(
            warnings,
            "%s goes on resolving, though alsoKnownAs does not list it; to end it, take the did:webvh "
            "of %s out of alsoKnownAs",
            twin.name, record->path);
    return true;
}

static bool plan_place(struct change *change, const struct did_record *record, unsigned parts,
                       json_t *warnings, struct error *err)
{
    struct site *site = change->site;
    AUTO(served_files_free) struct served_files wanted = { 0 };
    change_touch(change, record->id);
    if ((parts & PLAN_LOG) && is_served(record))
        website_warn_of_folder(place_file(site, record->path), warnings);

    /* Claiming takes back the withdrawal, so only what is no longer wanted stays marked for removal. */
    if (!plan_wanted(site, record, parts, &wanted, err) || !withdraw(site->store, record->id, parts, err))
        return false;
    for (size_t i = 0; i < wanted.count; i++) {
        if (claim(site, record, &wanted.items[i], err))
            continue;
        if (wanted.items[i].kind != SERVED_TWIN || err->code != ERR_PATH_UNAVAILABLE)
            return false;
        warning_add(warnings, "the did:web twin was not written: %s", err->message);
    }
    return true;
}

static bool plan_other_places(struct change *change, const struct did_record *record, json_t *warnings,
                              struct error *err)
{
    struct site *site = change->site;
    json_auto_t *others = moves_other_places(site->store, record, err);
    for (size_t i = 0; i < json_array_size(others); i++) {
        AUTO(did_record_free) struct did_record other = { 0 };
        if (!dids_get(site->store, json_member_integer(json_array_get(others, i), "id"), &other, err) ||
            !warn_of_old_name(site, &other, warnings, err) ||
            !plan_place(change, &other, PLAN_TWIN, warnings, err))
            return false;
    }
    return others != NULL;
}

bool plan_files(struct change *change, const struct did_record *record, unsigned parts, json_t *warnings,
                struct error *err)
{
    if (!(parts & PLAN_TWIN) || !record->scid || webplus_record_format(record))
        return plan_place(change, record, parts, warnings, err);

    /* The answer to an ordinary update does not pay for looking. */
    bool is_here = place_is_named_by(change->site, record->path, record->did);
    return (is_here || warn_of_old_name(change->site, record, warnings, err)) &&
           plan_place(change, record, parts, warnings, err) &&
           plan_other_places(change, record, warnings, err);
}

bool plan_twins(struct change *change, const struct did_record *record, json_t *warnings, struct error *err)
{
    json_auto_t *others = moves_other_places(change->site->store, record, err);
    return others && (json_array_size(others) == 0 || plan_files(change, record, PLAN_TWIN, warnings, err));
}

bool plan_deletion(struct change *change, const struct did_record *record, struct error *err)
{
    struct site *site = change->site;
    json_auto_t *others = moves_other_places(site->store, record, err);
    change_touch(change, record->id);
    if (!others || !served_withdraw_all(site->store, record->id, err))
        return false;
    if (record->served_count == 0 || webplus_record_format(record))
        return dids_delete(site->store, record->id, err);

    /* An old name must not fall back to an older log. It is claimed again if the DID lives on elsewhere. */
    for (size_t i = 0; i < json_array_size(others); i++) {
        AUTO(did_record_free) struct did_record other = { 0 };
        AUTO(current_place_free) struct current_place where = { 0 };
        if (!dids_get(site->store, json_member_integer(json_array_get(others, i), "id"), &other, err) ||
            !current_place_find(site, &other, &where, err))
            return false;
        if ((where.home.id == record->id || where.newest.id == record->id) &&
            !served_withdraw(site->store, other.id, SERVED_TWIN, NULL, err))
            return false;
    }
    return dids_delete(site->store, record->id, err) && plan_other_places(change, record, NULL, err);
}

bool plan_upload(struct change *change, const struct did_record *record, const char *name, struct error *err)
{
    struct site *site = change->site;
    AUTO(served_file_free) struct served_file file = file_of(site, record, plan_kind_of(name), name);
    change_touch(change, record->id);

    /* The file that this one replaces may have had its name in another case. */
    return served_withdraw(site->store, record->id, file.kind, name, err) &&
           (!is_served(record) || claim(site, record, &file, err)) &&
           (file.kind != SERVED_WHOIS || plan_files(change, record, PLAN_PAGE, NULL, err));
}

bool plan_list(struct change *change, struct error *err)
{
    struct site *site = change->site;
    AUTO(did_record_free) struct did_record own = { 0 };
    if (!site->settings.public_list)
        return true;
    if (!dids_find(site->store, SITE_DID_PATH, change->now, &own, err))
        return false;
    AUTO(served_file_free) struct served_file file = file_of(site, &own, SERVED_LIST, NULL);
    change_touch(change, own.id);
    return claim(site, &own, &file, err);
}

bool plan_copies(struct change *change, const struct did_record *record, int64_t first, struct error *err)
{
    AUTO(served_files_free) struct served_files wanted = { 0 };
    if (is_served(record) && !webplus_record_copies(change->site, record, first, &wanted, err))
        return false;
    for (size_t i = 0; i < wanted.count; i++)
        if (!claim(change->site, record, &wanted.items[i], err))
            return false;
    return true;
}
