#include "ops/controller/control_site.h"

#include <inttypes.h>

#include "base/file.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "docroot/docroot.h"
#include "methods/upgrade.h"
#include "ops/change/set_aside.h"
#include "ops/controller/token_edit.h"
#include "ops/credentials/retirement.h"
#include "ops/hosting/files.h"
#include "ops/hosting/ownership.h"
#include "ops/keys/key_use.h"
#include "ops/records/path.h"
#include "ops/records/pending.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/records/stray_log.h"
#include "ops/site/clock_jump.h"
#include "ops/site/log_notes.h"
#include "ops/site/vault.h"
#include "store/access/keys.h"
#include "store/dids/entries.h"
#include "store/dids/files.h"
#include "store/dids/signed_for.h"

static struct site_control *control_of(struct control_host *host)
{
    return (struct site_control *)host;
}

/* Owning a path is not enough: anyone can upload a copy of a log whose keys the site holds for another. */
static bool check_signed_for(const struct site_control *control, const struct did_record *record,
                             struct error *err)
{
    bool is_theirs = false;
    return !control->only_signed_for ||
           (signed_for_has(control->site->store, record->scid, control->caller->did, &is_theirs, err) &&
            (is_theirs ||
             fail(err, ERR_FORBIDDEN,
                  "the site did not make %s for you, so it will not sign for it; change it where its "
                  "keys are and upload the log",
                  record->path)));
}

static bool read_log(struct control_host *host, const char *path, bool with_witness, struct hosted *hosted,
                     struct error *err)
{
    struct site *site = control_of(host)->site;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!hosting_read_log(site, control_of(host)->caller, path, true, &hosted->log, err) ||
        !record_find_for(site, control_of(host)->caller, path, &record, err) ||
        !check_signed_for(control_of(host), &record, err))
        return false;
    hosted->known.number = record.served_count;
    AUTO(webvh_run_free) struct webvh_run pending = { 0 };
    if (did_method_of(record.did)->has_state &&
        !pending_load(site, &record, &hosted->known, &pending, NULL, err))
        return false;
    return !with_witness || json_object_size(hosted->known.known_witnesses) == 0 ||
           render_file(site, &record, &(struct served_file){ .kind = SERVED_WITNESS }, &hosted->witness, err);
}

static bool read_ends(struct control_host *host, const char *path, struct hosted *hosted, struct error *err)
{
    struct site *site = control_of(host)->site;
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!record_find_own(site, control_of(host)->caller, path, &record, err))
        return false;

    /* Pending entries may be served at any moment, which only an upload of the whole log allows for. */
    int64_t last = record.served_count;
    if (last == 0 || last < record.entry_count)
        return read_log(host, path, false, hosted, err);
    hosted->is_abridged = true;
    return check_signed_for(control_of(host), &record, err) &&
           record_load_state(site, &record, &hosted->known, err) &&
           log_notes_next_key_number(site, record.id, last, &hosted->next_key_number, err) &&
           entries_read(site->store, record.id, 1, 1, &hosted->log, err) &&
           (last == 1 || entries_read(site->store, record.id, last, last, &hosted->log, err));
}

bool site_control_store_keys(struct change *change, const char *did, const json_t *keys, struct error *err)
{
    for (size_t i = 0; i < json_array_size(keys); i++)
        if (!key_use_record(change, did, json_array_get(keys, i), err))
            return false;
    return true;
}

struct companion {
    const struct publication *publication;
    char *kept; /* where the did.json that was replaced now lies */
    bool was_overtaken;
};

static void companion_free(struct companion *companion)
{
    text_free(&companion->kept);
}

/* Outside the document root, since its keys may since have been retired. */
static bool keep_copy(struct change *change, const char *path, struct bytes content, char **kept,
                      struct error *err)
{
    AUTO(text_free) char *folder = site_file(change->site, SET_ASIDE_FOLDER);
    AUTO(buffer_free) struct buffer flat = { 0 };
    buffer_add_replaced(&flat, bytes_of_text(path + (*path == '.')), "/", ".");
    *kept = text_format("%s/%.200s.%" PRId64 ".did.json", folder, flat.text, change->now);
    return folder_make(folder, 0750, err) && file_replace(*kept, content, 0644, err);
}

/* The one case in which we take over a file that we did not write. */
static bool take_over_did_web(struct change *change, const struct did_record *record, char **kept,
                              struct error *err)
{
    struct site *site = change->site;
    AUTO(served_file_free) struct served_file file = { .did_id = record->id, .kind = SERVED_TWIN };
    AUTO(buffer_free) struct buffer content = { 0 };
    file.name = place_file_name(site, record->path, SERVED_TWIN, NULL);
    if (!docroot_read(place_file(site, file.name), site->settings.limits.log_bytes, &content, err))
        return err->code == ERR_NOT_FOUND;
    json_auto_t *document = input_read_json(buffer_view(&content), file.name, MAX_JSON_DEPTH, err);
    if (!place_is_named_by(site, record->path, json_member_text(upgrade_unwrap(document), "id")))
        return fail(err, ERR_CONFLICT,
                    "%s in the document root is not the document of this did:web; move it away first",
                    file.name);
    return keep_copy(change, record->path, buffer_view(&content), kept, err) &&
           served_claim(site->store, &file, err);
}

static bool check_unused(struct site *site, const json_t *keys, struct error *err)
{
    for (size_t i = 0; i < json_array_size(keys); i++) {
        json_auto_t *held = keys_find_by_public_key(
            site->store, json_member_text(json_array_get(keys, i), "public_key"), err);
        if (!json_is_null(held))
            return held &&
                   fail(err, ERR_CONFLICT,
                        "another DID was made here at the same instant, and has these keys; try again");
    }
    return true;
}

static bool accompany(struct change *change, const struct did_record *record, void *context,
                      struct error *err)
{
    struct companion *companion = context;
    const struct publication *publication = companion->publication;
    const struct upload *upload = &publication->upload;
    AUTO(text_free) char *scid = publication->is_new ? record_scid_of(publication->did) : NULL;
    companion->was_overtaken = !retirement_check(change, record, publication->leaving, err);
    return !companion->was_overtaken &&
           (!publication->signs_whois ||
            files_require_seen(change->site, change->caller, record, WHOIS_NAME, err)) &&
           (!publication->needs_unused_keys || check_unused(change->site, publication->keys, err)) &&
           (!scid || signed_for_add(change->site->store, scid, record->owner, err)) &&
           key_use_require_active(change->site, publication->keys, err) &&
           site_control_store_keys(change, publication->did, publication->keys, err) &&
           (!publication->replaces_did_web || take_over_did_web(change, record, &companion->kept, err)) &&
           (!upload->alongside || upload->alongside(change, record, upload->context, err));
}

static json_t *publish(struct control_host *host, const struct publication *publication, struct error *err)
{
    struct site_control *control = control_of(host);
    AUTO(companion_free) struct companion companion = { .publication = publication };
    AUTO(did_record_free) struct did_record model = { 0 };
    struct upload upload = publication->upload;
    upload.alongside = accompany;
    upload.context = &companion;
    if (upload.log.text && (!clock_jump_check(control->site, err) ||
                            !token_edit_check_room(control->site, control->caller, &upload, err)))
        return NULL;
    if (publication->owner_as_at) {
        if (!record_find_for(control->site, control->caller, publication->owner_as_at, &model, err))
            return NULL;
        upload.owner = model.owner;
    }
    json_t *result = hosting_upload(control->site, control->caller, &upload, err);
    host->was_overtaken = companion.was_overtaken;
    if (result && companion.kept)
        json_set_text(result, "kept", companion.kept);
    return result;
}

static bool carry_file(struct site_control *control, int64_t did_id, const char *name, const char *to,
                       struct error *err)
{
    AUTO(buffer_free) struct buffer content = { 0 };
    json_auto_t *result =
        stored_files_read(control->site->store, did_id, name, &content, err)
            ? files_bring_back(control->site, control->caller, to, name, buffer_view(&content), err)
            : NULL;
    return result != NULL;
}

/* The whois stays behind, since it speaks of the former DID. */
static bool carry_files(struct control_host *host, const char *from, const char *to, struct error *err)
{
    struct site_control *control = control_of(host);
    AUTO(did_record_free) struct did_record record = { 0 };
    json_auto_t *files = record_find_for(control->site, control->caller, from, &record, err)
                             ? stored_files_list(control->site->store, record.id, err)
                             : NULL;
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *name = json_member_text(json_array_get(files, i), "name");
        if (!text_equal(name, WHOIS_NAME) && !carry_file(control, record.id, name, to, err))
            return false;
    }
    return files != NULL;
}

static bool was_deleted(struct control_host *host, const char *path)
{
    AUTO(text_free) char *stored = text_format("%s%s", control_of(host)->placed.domain->prefix, path);
    return ownership_was_just_deleted(control_of(host)->site, stored);
}

static bool serves_did_web(struct control_host *host, const char *path)
{
    struct site *site = control_of(host)->site;
    struct error ignored;
    AUTO(text_free) char *stored = text_format("%s%s", control_of(host)->placed.domain->prefix, path);
    AUTO(text_free) char *name = place_file_name(site, stored, SERVED_TWIN, NULL);
    AUTO(buffer_free) struct buffer content = { 0 };

    /* Beside a log it is that DID's twin, and publishing will refuse with the cure for the log. */
    return docroot_read(place_file(site, name), site->settings.limits.log_bytes, &content, &ignored) &&
           stray_log_refuse(site, stored, &ignored);
}

static bool read_whois(struct control_host *host, const char *path, struct buffer *whois, struct error *err)
{
    struct site *site = control_of(host)->site;
    AUTO(did_record_free) struct did_record record = { 0 };
    return record_find_for(site, control_of(host)->caller, path, &record, err) &&
           stored_files_read(site->store, record.id, WHOIS_NAME, whois, err);
}

static bool has_domain_of(struct control_host *host, const char *did)
{
    struct error ignored;
    AUTO(location_free) struct location place = { 0 };
    return location_of_did(did, &place, &ignored) && place_is_here(control_of(host)->site, &place);
}

static json_t *ask_keys(struct control_host *host, const char *path, const char *key, struct error *err)
{
    json_auto_t *question = json_pack("{s:s, s:s*}", "path", path, "key", key);
    return retirement_live_keys(control_of(host)->site, control_of(host)->caller, question, err);
}

const char *site_control_enter(struct site_control *control, const char *stored_path)
{
    control->placed.domain = place_origin(control->site, stored_path);
    control->host.location = &control->placed.domain->location;
    return path_local(stored_path);
}

bool site_control_open_for_host(struct site_control *control, struct site *site, const struct caller *caller,
                                bool creating, struct error *err)
{
    *control = (struct site_control){
        .host = { .keyring = &control->keyring,
                  .read = read_log,
                  .read_ends = read_ends,
                  .publish = publish,
                  .carry_files = carry_files,
                  .was_deleted = was_deleted,
                  .serves_did_web = serves_did_web,
                  .read_whois = read_whois,
                  .has_domain_of = has_domain_of,
                  .ask_keys = ask_keys,
                  .renews_whois = true },
        .site = site,
        .caller = &control->placed,
        .placed = *caller,
        .only_signed_for = !creating && !caller_is_admin(caller),
    };
    site_control_enter(control, (caller->domain ? caller->domain : site->origins[0])->own_path);
    return caller_require_host(caller, err) && vault_keyring(site, &control->keyring, err);
}

bool site_control_open(struct site_control *control, struct site *site, const struct caller *caller,
                       struct error *err)
{
    return caller_require_admin(caller, err) && site_control_open_for_host(control, site, caller, false, err);
}

json_t *site_control_open_own_did(struct site_control *control, struct site *site,
                                  const struct caller *caller, struct error *err)
{
    struct caller on_primary = *caller;
    on_primary.domain = NULL;
    return site_control_open(control, site, &on_primary, err)
               ? control_current(&control->host, SITE_DID_PATH, err)
               : NULL;
}

void site_control_close(struct site_control *control)
{
    keyring_wipe(&control->keyring);
}
