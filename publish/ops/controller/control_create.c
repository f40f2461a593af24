/* control_create. */
#include "base/json.h"
#include "base/text.h"
#include "methods/document_check.h"
#include "methods/upgrade.h"
#include "ops/controller/control_method.h"
#include "ops/controller/publish_entry.h"
#include "ops/records/path.h"

static bool find_upgraded_path(const struct control_host *host, const json_t *from, char path[PATH_SIZE],
                               struct error *err)
{
    const char *did = json_member_text(from, "id");
    if (!document_check_kind(from, err))
        return false;
    if (!did || !text_starts_with(did, "did:web:"))
        return fail(err, ERR_INVALID, "only a did:web can be upgraded, and this document's \"id\" is %.300s",
                    did ? did : "missing");
    AUTO(text_free) char *named = loaded_log_path_of(host, did);
    AUTO(text_free) char *url = location_url(host->location);
    if (!named)
        return fail(err, ERR_INVALID,
                    "%.300s does not live on this site, which is %s; upgrade it on a site made for its URL",
                    did, url);
    return path_parse(named, path, err);
}

static bool check_upgrade(const json_t *edit, struct error *err)
{
    if (json_object_get(edit, "document"))
        return fail(err, ERR_INVALID, "give either a did:web to upgrade or a document, not both");
    if (json_is_false(json_object_get(edit, "twin")))
        return fail(err, ERR_INVALID,
                    "an upgraded did:web lives on as the twin, so the twin cannot be switched off");

    /* Its did.json could be neither ours nor left alone while the first entry waited. */
    return json_array_size(json_object_get(edit, "add_witnesses")) == 0 ||
           fail(err, ERR_INVALID, "upgrade the did:web first, and add its witnesses with an update");
}

static bool find_path(const struct control_host *host, const struct control_request *request,
                      char path[PATH_SIZE], struct error *err)
{
    const json_t *from = upgrade_unwrap(json_object_get(request->edit, "from"));
    if (!from)
        return path_parse(request->path, path, err);
    char typed[PATH_SIZE];
    if (!check_upgrade(request->edit, err) || !find_upgraded_path(host, from, path, err) ||
        (request->path && !path_parse(request->path, typed, err)))
        return false;
    return !request->path || text_equal(typed, path) ||
           fail(err, ERR_INVALID, "that did:web lives at the path %s, not %s; leave the path out", path,
                typed);
}

static bool check_vacant(struct control_host *host, const char *path, struct error *err)
{
    AUTO(hosted_free) struct hosted hosted = { 0 };
    if (!path_is_root(path) && !path_check_unreserved(path, err))
        return false;
    if (host->read(host, path, false, &hosted, err))
        return fail(err, ERR_PATH_UNAVAILABLE,
                    "%s already holds a DID; change that with \"didpress update\", or choose another path",
                    path);
    return err->code == ERR_NOT_FOUND || err->code == ERR_NOT_PUBLISHED;
}

/* The new DID would name a stranger's document as its twin, and it would be too late to upgrade that one. */
static bool check_twin_place(struct control_host *host, const char *path, const json_t *edit,
                             struct error *err)
{
    return json_object_get(edit, "from") || json_is_false(json_object_get(edit, "twin")) ||
           !host->serves_did_web || !host->serves_did_web(host, path) ||
           fail(err, ERR_CONFLICT,
                "a did.json is already served at %s; upgrade that did:web by naming the file with --from, or "
                "leave it alone with --no-twin",
                path);
}

json_t *control_webvh_create(struct control_host *host, const struct control_request *request,
                             struct error *err)
{
    char path[PATH_SIZE];
    if (!find_path(host, request, path, err) || !check_vacant(host, path, err) ||
        !check_twin_place(host, path, request->edit, err))
        return NULL;
    AUTO(location_free) struct location place = { 0 };
    AUTO(draft_free) struct draft draft = { 0 };
    publish_entry_place(host, path, &place);
    compose_first(&draft, host->keyring, &place,
                  publish_entry_time(host) + (!host->was_deleted || host->was_deleted(host, path)));

    struct key_plan plan = { .pre_rotation = true };
    if (!json_optional_flag(request->edit, "pre_rotation", &plan.pre_rotation, err) ||
        !compose_document(&draft, request->edit, err) ||
        (path_is_root(path) && !compose_root_files(&draft, host->location, err)) ||
        !compose_parameters(&draft, request->edit, err) || !compose_sign(&draft, plan, err))
        return NULL;
    if (request->dry_run)
        return publish_entry_preview(&draft, path, true);
    struct publication publication = {
        .upload = { .path = path, .reserve = true, .owner = request->owner },
        .is_new = true,
        .replaces_did_web = json_object_get(request->edit, "from") != NULL,
    };
    return draft_add_warnings(&draft, publish_entry_of_draft(host, &draft, publication, err));
}
