/* The did:webvh hosting protocol, under the type URIs of its document and under their later names. */
#include "base/json.h"
#include "common/wire.h"
#include "didcomm/protocol.h"

#define HOSTING WEBVH_PROTOCOL "/did"
#define TASKS TRUST_TASKS "/did-management"

static const char *mnemonic_of(const struct inbound *inbound, struct error *err)
{
    return wire_required_path(inbound->body, "mnemonic", err);
}

static json_t *reserve(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    return wire_reserve(inbound->site, caller, inbound->body, err);
}

static bool asks_to_reserve(const struct inbound *inbound)
{
    return json_is_true(json_object_get(inbound->body, "reserve"));
}

static json_t *check_name(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    bool reserving = false;
    if (!json_optional_flag(inbound->body, "reserve", &reserving, err))
        return NULL;
    if (reserving) {
        json_t *result = reserve(inbound, caller, err);
        return !result && err->code == ERR_PATH_UNAVAILABLE ? json_pack("{s:b}", "available", false) : result;
    }
    const char *path = wire_required_path(inbound->body, "path", err);
    if (!path || !wire_check_body_place(inbound->site, inbound->body, err))
        return NULL;
    return hosting_check_path(inbound->site, caller, path, err);
}

static json_t *publish(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *path = mnemonic_of(inbound, err);
    return path ? wire_publish(inbound->site, caller, path, inbound->body, err) : NULL;
}

static json_t *register_did(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    return wire_register(inbound->site, caller, inbound->body, err);
}

static json_t *publish_witness(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *path = mnemonic_of(inbound, err);
    return path ? wire_publish_witness(inbound->site, caller, path, inbound->body, err) : NULL;
}

static json_t *describe(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    bool with_log = false;
    bool with_pending = false;
    const char *path = mnemonic_of(inbound, err);
    if (!path || !json_optional_flag(inbound->body, "include_log", &with_log, err) ||
        !json_optional_flag(inbound->body, "include_pending", &with_pending, err))
        return NULL;
    json_auto_t *info = hosting_info(inbound->site, caller, path, err);
    wire_complete_totals(json_object_get(info, "stats"));
    if (!info || !with_log)
        return json_incref(info);

    AUTO(buffer_free) struct buffer log = { 0 };
    if (!hosting_read_log(inbound->site, caller, path, with_pending, &log, err))
        return NULL;
    json_object_set_new(info, "did_log", json_stringn(log.text, log.len));
    return json_incref(info);
}

static json_t *list_with_default(const struct inbound *inbound, const struct caller *caller, bool all,
                                 struct error *err)
{
    const json_t *body = inbound->body;
    struct listing listing = { .limit = -1 };
    if (!json_optional_text(body, "owner", &listing.owner, err) ||
        !json_optional_text(body, "after", &listing.after, err) ||
        !json_optional_count(body, "limit", &listing.limit, err) ||
        !json_optional_count(body, "offset", &listing.offset, err) ||
        !json_optional_flag(body, "all", &all, err))
        return NULL;
    if (!listing.owner && !all)
        listing.owner = caller->did;
    return hosting_list(inbound->site, caller, &listing, err);
}

/* An admin who names no owner gets their own DIDs by the document, and everyone's under the later URI. */
static json_t *list_own(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    return list_with_default(inbound, caller, false, err);
}

static json_t *list_all(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    return list_with_default(inbound, caller, true, err);
}

static json_t *delete_did(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *path = mnemonic_of(inbound, err);
    if (!path || !wire_check_body_place(inbound->site, inbound->body, err))
        return NULL;
    return hosting_delete(inbound->site, caller, path, err);
}

static json_t *change_owner(const struct inbound *inbound, const struct caller *caller, struct error *err)
{
    const char *path = mnemonic_of(inbound, err);
    json_auto_t *arguments = json_copy((json_t *)inbound->body);
    if (!path || !wire_respell_new_owner(arguments, err))
        return NULL;
    json_set_text(arguments, "path", path);
    return operation_run(operation_named("handOverADid"), inbound->site, caller, arguments, err);
}

static json_t *present_plainly(const struct site *site, const json_t *result)
{
    (void)site;
    return wire_hosting_names(result);
}

static json_t *present_with_site(const struct site *site, const json_t *result)
{
    json_t *body = wire_hosting_names(result);
    json_set_text(body, "server_did", site->did);
    return body;
}

static json_t *present_name(const struct site *site, const json_t *result)
{
    (void)site;
    const json_t *available = json_object_get(result, "available");
    if (available)
        return json_pack("{s:b, s:b}", "available", json_is_true(available), "reserved", false);

    json_auto_t *renamed = wire_hosting_names(result);
    json_t *record = wire_camel_case(renamed);
    wire_set_time(record, "createdAt", json_member_integer(result, "created_at"));
    wire_set_time(record, "updatedAt", json_member_integer(result, "updated_at"));
    wire_set_time(record, "expiresAt", json_member_integer(result, "expires_at"));
    json_object_update_new(
        record, json_pack("{s:i, s:s, s:b}", "versionCount", 0, "method", "webvh", "disabled", false));
    return json_pack("{s:b, s:b, s:o}", "available", true, "reserved", true, "record", record);
}

/* The document spells the members of log_metadata in snake_case, and its first implementation in camelCase.
 */
static json_t *present_info(const struct site *site, const json_t *result)
{
    (void)site;
    json_t *body = wire_hosting_names(result);
    json_t *log = json_object_get(result, "log");
    json_t *metadata = json_is_object(log) ? json_copy(log) : json_null();
    if (json_is_object(log))
        json_object_update_new(metadata, wire_camel_case(log));
    json_object_del(body, "log");
    json_object_set_new(body, "log_metadata", metadata);
    return body;
}

static json_t *present_list(const struct site *site, const json_t *result)
{
    (void)site;
    json_t *dids = json_array();
    size_t index;
    json_t *row;
    json_array_foreach (json_object_get(result, "dids"), index, row)
        json_array_append_new(dids, wire_hosting_names(row));
    return json_pack("{s:o, s:O}", "dids", dids, "total", json_object_get(result, "total"));
}

/* These follow the protocol's table of error codes, which allows each code for some messages only. */

static bool is_unknown_path(enum error_code code)
{
    return code == ERR_NOT_FOUND || code == ERR_PATH_INVALID;
}

static enum error_code classify_request(enum error_code code)
{
    if (code == ERR_COUNT_QUOTA || code == ERR_SIZE_QUOTA)
        return ERR_COUNT_QUOTA;
    return code == ERR_PATH_UNAVAILABLE || code == ERR_CONFLICT ? ERR_PATH_UNAVAILABLE : ERR_PATH_INVALID;
}

/* Once a path is reserved, only something in the document root can make it unavailable: the site's fault. */
static enum error_code classify_publish(enum error_code code)
{
    if (code == ERR_PATH_UNAVAILABLE)
        return ERR_INTERNAL;
    if (is_unknown_path(code))
        return ERR_NOT_FOUND;
    if (code == ERR_SIZE_QUOTA || code == ERR_TOO_LARGE)
        return ERR_SIZE_QUOTA;
    return code == ERR_PROOF_INVALID ? code : ERR_LOG_INVALID;
}

/* A request and a publish in one. */
static enum error_code classify_register(enum error_code code)
{
    bool of_request = code == ERR_PATH_INVALID || code == ERR_PATH_UNAVAILABLE || code == ERR_COUNT_QUOTA;
    return of_request ? code : classify_publish(code);
}

static enum error_code classify_witness(enum error_code code)
{
    if (code == ERR_PATH_UNAVAILABLE)
        return ERR_INTERNAL;
    if (is_unknown_path(code))
        return ERR_NOT_FOUND;
    return code == ERR_NOT_PUBLISHED ? code : ERR_WITNESS_INVALID;
}

static enum error_code classify_info(enum error_code code)
{
    return code == ERR_NOT_PUBLISHED ? code : ERR_NOT_FOUND;
}

static enum error_code classify_delete(enum error_code code)
{
    return is_unknown_path(code) || code == ERR_INVALID ? ERR_NOT_FOUND : ERR_FORBIDDEN;
}

static enum error_code classify_change_owner(enum error_code code)
{
    return is_unknown_path(code) ? ERR_NOT_FOUND : code;
}

static const struct message_type types[] = {
    { HOSTING "/request", HOSTING "/offer", PROOF_SESSION, "reservePath", reserve, NULL, present_with_site,
      classify_request },
    { HOSTING "/publish", HOSTING "/confirm", PROOF_SESSION, "publishLog", publish, NULL, present_plainly,
      classify_publish },
    { HOSTING "/witness-publish", HOSTING "/witness-confirm", PROOF_SESSION, "publishWitnessProofs",
      publish_witness, NULL, present_plainly, classify_witness },
    { HOSTING "/info-request", HOSTING "/info", PROOF_SESSION, "describeDid", describe, NULL, present_info,
      classify_info },
    { HOSTING "/list-request", HOSTING "/list", PROOF_SESSION, "listDids", list_own, NULL, present_list,
      NULL },
    { HOSTING "/delete", HOSTING "/delete-confirm", PROOF_SESSION, "deleteDid", delete_did, NULL,
      present_plainly, classify_delete },
};

#define TASK(uri) uri, uri "#response", PROOF_SESSION

static const struct message_type task_types[] = {
    { TASK(TASKS "/did/check-name/0.1"), "checkPath", check_name, asks_to_reserve, present_name,
      classify_request },
    { TASK(TASKS "/did/register/0.1"), "registerDid", register_did, NULL, present_with_site,
      classify_register },
    { TASK(TRUST_TASKS "/webvh/witness/publish/0.1"), "publishWitnessProofs", publish_witness, NULL,
      present_plainly, classify_witness },
    { TASK(TASKS "/did/info/0.1"), "describeDid", describe, NULL, present_info, classify_info },
    { TASK(TASKS "/did/list/0.1"), "listDids", list_all, NULL, present_list, NULL },
    { TASK(TASKS "/did/delete/0.1"), "deleteDid", delete_did, NULL, present_plainly, classify_delete },
    { TASK(TASKS "/did/change-owner/0.1"), "handOverADid", change_owner, NULL, present_plainly,
      classify_change_owner },
};

const struct protocol hosting_protocol = { HOSTING, "server", WEBVH_PROBLEM_REPORT, types, COUNT_OF(types) };

const struct protocol hosting_task_protocol = {
    TASKS, "server", TASK_PROBLEM_REPORT, task_types, COUNT_OF(task_types),
};
