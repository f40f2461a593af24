/* The operations of ops/controller/control.h that add an entry in the same place. */
#include <strings.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/twin.h"
#include "ops/controller/control_webplus.h"
#include "ops/controller/control_whois.h"
#include "ops/controller/publish_entry.h"

/* One entry is taken each second, so this is about how many may queue for one DID. */
#define MAX_ATTEMPTS 32

static bool keeps_key(const struct draft *draft, const char *relationship, const char *id)
{
    struct error ignored;
    struct public_key before;
    struct public_key after;
    return document_find_key(draft->former->document, relationship, id, &before, &ignored) &&
           document_find_key(draft->document, relationship, id, &after, &ignored) &&
           public_key_equal(&before, &after);
}

static bool check_site_can_answer(const struct draft *draft, struct key_plan plan, struct error *err)
{
    if (strcasecmp(draft->former->path, SITE_DID_PATH) != 0 ||
        (!plan.deactivate && keeps_key(draft, FOR_AUTHENTICATION, "#key-0") &&
         keeps_key(draft, FOR_KEY_AGREEMENT, "#key-1") && webvh_lists_twin(draft->document)))
        return true;
    return fail(err, ERR_FORBIDDEN,
                SITE_DID_PATH " is the site's own DID, which every login needs: it stays active, and keeps "
                              "#key-0, #key-1 and its twin");
}

static bool check_expected(const struct loaded_log *loaded, const json_t *edit, struct error *err)
{
    const char *expected = loaded->state.version_id;
    return json_optional_text(edit, "expected_version", &expected, err) &&
           (text_equal(expected, loaded->state.version_id) ||
            fail(err, ERR_CONFLICT,
                 "%s has changed meanwhile, and is now at version %s; start again from that", loaded->path,
                 loaded->state.version_id));
}

/* A DID that left for another site may have only this place to be changed from, since its keys are here. */
static bool check_still_here(const struct control_host *host, const struct loaded_log *loaded,
                             struct error *err)
{
    AUTO(text_free) char *path = loaded_log_path_of(host, json_text(loaded->state.did));
    return !path || strcasecmp(path, loaded->path) == 0 ||
           fail(err, ERR_CONFLICT, "%s has moved to %s; use that path", loaded->path, path);
}

static void warn_if_elsewhere(const struct control_host *host, const struct draft *draft, json_t *result)
{
    const char *did = json_text(draft->state.did);
    AUTO(text_free) char *path = loaded_log_path_of(host, did);
    if (!path)
        warning_add(json_object_get(result, "warnings"),
                    "the DID now lives on another site, as %.300s; publish this log there too", did);
}

static bool changes_anything(const struct draft *draft, struct key_plan plan)
{
    return plan.rotate || plan.deactivate || json_object_size(draft->parameters) > 0 ||
           plan.pre_rotation != (json_array_size(draft->state.next_key_hashes) > 0) ||
           !json_same(draft->document, draft->former->document);
}

static json_t *append(struct control_host *host, struct loaded_log *loaded,
                      const struct control_request *request, struct key_plan plan, struct error *err)
{
    AUTO(draft_free) struct draft draft = { 0 };
    compose_next(&draft, loaded, publish_entry_time(host));
    if (plan.deactivate && loaded->state.deactivated)
        return publish_entry_preview(&draft, loaded->path, request->dry_run);

    draft.ends = plan.deactivate;
    plan.pre_rotation = json_array_size(loaded->state.next_key_hashes) > 0;
    if (!check_still_here(host, loaded, err) || !loaded_log_find_key(loaded, err) ||
        !check_expected(loaded, request->edit, err) ||
        !json_optional_flag(request->edit, "pre_rotation", &plan.pre_rotation, err) ||
        !compose_document(&draft, request->edit, err) || !compose_parameters(&draft, request->edit, err) ||
        !check_site_can_answer(&draft, plan, err))
        return NULL;
    bool changes = changes_anything(&draft, plan);
    if (changes && !compose_sign(&draft, plan, err))
        return NULL;
    if (!changes)
        return publish_entry_preview(&draft, loaded->path, request->dry_run);

    json_t *result = control_whois_deliver(host, &draft, request->dry_run, err);
    if (result && !request->dry_run) {
        publish_entry_to_former_places(host, &draft, loaded->path, result);
        warn_if_elsewhere(host, &draft, result);
    }
    return result;
}

/* When another entry got in first, ours is refused as a fork, and is formed again on top of it. */
static json_t *append_until_taken(struct control_host *host, const struct control_request *request,
                                  struct key_plan plan, struct error *err)
{
    if (control_webplus_takes(request->path))
        return control_webplus_append(host, request, plan, err);
    int64_t tried = 0;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        AUTO(loaded_log_free) struct loaded_log loaded = { 0 };
        struct error why;
        if (!loaded_log_read(&loaded, host, request->path, false, &why)) {
            *err = why;
            return NULL;
        }
        if (loaded.state.number == tried)
            return NULL;
        tried = loaded.state.number;
        json_t *result = append(host, &loaded, request, plan, err);
        if (result || err->code != ERR_LOG_INVALID)
            return result;
    }
    error_set(err, ERR_BUSY, "other changes to this DID keep getting in first; try again");
    err->retry_after = 1;
    return NULL;
}

json_t *control_update(struct control_host *host, const struct control_request *request, struct error *err)
{
    return append_until_taken(host, request, (struct key_plan){ 0 }, err);
}

json_t *control_rotate(struct control_host *host, const struct control_request *request, struct error *err)
{
    return append_until_taken(host, request, (struct key_plan){ .rotate = true }, err);
}

json_t *control_deactivate(struct control_host *host, const struct control_request *request,
                           struct error *err)
{
    return append_until_taken(host, request, (struct key_plan){ .deactivate = true }, err);
}

json_t *control_current(struct control_host *host, const char *path, struct error *err)
{
    if (control_webplus_takes(path))
        return control_webplus_current(host, path, err);
    AUTO(loaded_log_free) struct loaded_log loaded = { 0 };
    if (!loaded_log_read(&loaded, host, path, false, err) || !check_still_here(host, &loaded, err) ||
        !loaded_log_find_key(&loaded, err))
        return NULL;
    return json_pack("{s:O, s:s, s:O}", "did", loaded.state.did, "version_id", loaded.state.version_id,
                     "document", loaded.document);
}
