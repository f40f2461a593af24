#include "net/client/remote_hosting.h"

#include <inttypes.h>

#include "base/encoding.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webplus/log.h"
#include "methods/webvh/log.h"
#include "ops/records/path.h"

/* `body` may be NULL. */
static json_t *ask(struct remote *remote, const char *method, const char *route, const json_t *body,
                   struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    struct remote_request request = { .method = method, .route = route };
    if (body) {
        json_write(&text, body);
        request.body = buffer_view(&text);
    }
    return remote_ask(remote, &request, err);
}

/* A path that has been parsed needs no escaping, and its slashes stay: Apache refuses %2F. */
static json_t *ask_about(struct remote *remote, const char *method, const char *family, const char *typed,
                         const json_t *body, struct error *err)
{
    char path[PATH_SIZE];
    if (!path_parse(typed, path, err))
        return NULL;
    AUTO(text_free) char *route = text_format("/api/%s/%s", family, path);
    json_auto_t *result = ask(remote, method, route, body, err);
    if (result && !json_member_text(result, "path"))
        return fail_null(err, ERR_UNREACHABLE, "the answer of %s does not name the path", remote->address);
    return json_incref(result);
}

/* The files travel inside JSON, so they are brought to UTF-8 here. */
static bool attach_text(json_t *body, const char *name, struct bytes raw, const char *what, struct error *err)
{
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    if (!raw.text)
        return true;
    if (!input_decode(raw, what, &storage, &text, err))
        return false;
    json_object_set_new(body, name, json_stringn_nocheck(text.text, text.len));
    return true;
}

static bool attach_log(json_t *body, struct bytes raw, const struct limits *limits, struct error *err)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    if (!raw.text)
        return true;
    if (!webplus_log_read(raw, limits, &log, err) ||
        (!webplus_log_fits(&log) && !webvh_log_check_kind(&log, limits, err)))
        return false;
    AUTO(buffer_free) struct buffer clean = { 0 };
    for (size_t i = 0; i < log.count; i++) {
        buffer_add(&clean, log.lines[i]);
        buffer_add_char(&clean, '\n');
    }
    json_object_set_new(body, "did_log", json_stringn_nocheck(buffer_view(&clean).text, clean.len));
    return true;
}

static json_t *register_path(struct remote *remote, const struct upload *upload, const char *path,
                             json_t *body, struct error *err)
{
    json_set_text(body, "path", path);
    json_set_text(body, "owner", upload->owner);
    json_object_set_new(body, "force", json_boolean(upload->force));
    json_t *result = ask(remote, "POST", "/api/dids/register", body, err);
    if (result || err->code != ERR_FORBIDDEN || upload->owner || upload->force)
        return result;

    /* As at the site itself, an admin who names no owner publishes on behalf of the one there is. */
    struct error second;
    result = ask_about(remote, "PUT", "dids", path, body, &second);
    if (!result && second.code != ERR_FORBIDDEN && second.code != ERR_NOT_FOUND)
        *err = second;
    return result;
}

json_t *remote_upload(struct remote *remote, const struct upload *upload, struct error *err)
{
    char path[PATH_SIZE];
    json_auto_t *body = json_pack("{s:n}", "did_log");
    if (!path_parse(upload->path, path, err) || !attach_log(body, upload->log, &remote->limits, err) ||
        !attach_text(body, "whois", upload->whois, "the whois", err))
        return NULL;
    if (!attach_text(body, "witness", upload->witness, "the witness file", err)) {
        err->code = ERR_WITNESS_INVALID;
        return NULL;
    }
    json_auto_t *result = upload->reserve ? register_path(remote, upload, path, body, err)
                                          : ask_about(remote, "PUT", "dids", path, body, err);
    if (result && !json_member_text(result, "status"))
        return fail_null(err, ERR_UNREACHABLE, "%s did not say what became of the upload", remote->address);
    return json_incref(result);
}

static void add_parameter(struct buffer *route, const char *name, const char *value)
{
    if (!value)
        return;
    buffer_format(route, "&%s=", name);
    percent_encode(route, bytes_of_text(value), "/:");
}

json_t *remote_list(struct remote *remote, const struct listing *listing, struct error *err)
{
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_format(&route, "/api/dids?offset=%" PRId64, listing->offset);
    if (listing->limit >= 0)
        buffer_format(&route, "&limit=%" PRId64, listing->limit);
    add_parameter(&route, "owner", listing->owner);
    add_parameter(&route, "after", listing->after);
    return ask(remote, "GET", route.text, NULL, err);
}

json_t *remote_audit(struct remote *remote, const struct audit_filter *filter, struct error *err)
{
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_format(&route, "/api/audit?since=%" PRId64 "&until=%" PRId64 "&before=%" PRId64 "&limit=%" PRId64,
                  filter->since, filter->until, filter->before, filter->limit);
    add_parameter(&route, "subject", filter->subject);
    add_parameter(&route, "actor", filter->actor);
    add_parameter(&route, "action", filter->action);
    json_auto_t *page = ask(remote, "GET", route.text, NULL, err);
    int64_t next = json_member_integer(page, "next");
    if (page && (!json_is_array(json_object_get(page, "records")) || next < 0 ||
                 (next > 0 && next >= filter->before)))
        return fail_null(err, ERR_UNREACHABLE, "the answer of %s is not the page that was asked for",
                         remote->address);
    return json_incref(page);
}

json_t *remote_info(struct remote *remote, const char *path, struct error *err)
{
    return ask_about(remote, "GET", "dids", path, NULL, err);
}

json_t *remote_rollback(struct remote *remote, const char *path, struct error *err)
{
    return ask_about(remote, "POST", "rollback", path, NULL, err);
}

json_t *remote_set_disabled(struct remote *remote, const char *path, bool disabled, struct error *err)
{
    return ask_about(remote, "PUT", disabled ? "disable" : "enable", path, NULL, err);
}

json_t *remote_delete(struct remote *remote, const char *path, struct error *err)
{
    return ask_about(remote, "DELETE", "dids", path, NULL, err);
}

json_t *remote_check_path(struct remote *remote, const char *path, struct error *err)
{
    char parsed[PATH_SIZE];
    json_auto_t *body = path_parse(path, parsed, err) ? json_pack("{s:s}", "path", parsed) : NULL;
    return body ? ask(remote, "POST", "/api/dids/check", body, err) : NULL;
}

json_t *remote_purge(struct remote *remote, const char *path, struct error *err)
{
    return ask_about(remote, "DELETE", "tombstones", path, NULL, err);
}

json_t *remote_change_owner(struct remote *remote, const char *path, const char *owner, bool nested,
                            struct error *err)
{
    json_auto_t *body = json_pack("{s:s, s:b}", "new_owner", owner, "nested", nested);
    return ask_about(remote, "PUT", "owner", path, body, err);
}

bool remote_read_log(struct remote *remote, const char *path, bool with_pending, struct buffer *log,
                     struct error *err)
{
    char parsed[PATH_SIZE];
    if (!path_parse(path, parsed, err))
        return false;
    AUTO(text_free) char *route = text_format("/api/raw/%s%s", parsed, with_pending ? "?pending=true" : "");
    struct remote_request request = { .method = "GET",
                                      .route = route,
                                      .max_bytes = remote->limits.log_bytes };
    return remote_send(remote, &request, log, err);
}

bool remote_read_served(struct remote *remote, const char *url, int64_t limit, struct buffer *content,
                        struct error *err)
{
    AUTO(text_free) char *base = location_url(&remote->location);
    if (!url || !text_starts_with(url, base) || url[strlen(base)] != '/' || strstr(url, "/.."))
        return fail(err, ERR_INVALID, "%s names a file that is not on that site", remote->address);
    struct remote_request request = {
        .method = "GET", .route = url + strlen(base), .anonymous = true, .max_bytes = limit
    };
    return remote_send(remote, &request, content, err);
}

static json_t *ask_about_file(struct remote *remote, const char *method, const char *typed_path,
                              const char *typed_name, struct bytes content, struct error *err)
{
    char path[PATH_SIZE];
    AUTO(text_free) char *trimmed = input_trim(typed_name);
    const char *name = trimmed + strspn(trimmed, "/");
    if (!path_parse(typed_path, path, err) || !path_check_file_name(name, err))
        return NULL;
    AUTO(text_free) char *route = text_format("/api/files/%s/%s?path=%s", path, name, path);
    return remote_ask(remote, &(struct remote_request){ .method = method, .route = route, .body = content },
                      err);
}

json_t *remote_file_put(struct remote *remote, const char *path, const char *name, struct bytes content,
                        struct error *err)
{
    return ask_about_file(remote, "PUT", path, name, content, err);
}

json_t *remote_file_delete(struct remote *remote, const char *path, const char *name, struct error *err)
{
    return ask_about_file(remote, "DELETE", path, name, (struct bytes){ 0 }, err);
}

json_t *remote_whois_delete(struct remote *remote, const char *path, struct error *err)
{
    return ask_about(remote, "DELETE", "whois", path, NULL, err);
}

static void set_quota(json_t *body, const char *name, int64_t quota)
{
    if (quota == QUOTA_DEFAULT)
        json_set_text(body, name, "default");
    else if (quota != QUOTA_UNCHANGED)
        json_set_integer(body, name, quota);
}

static json_t *describe_grant(const struct grant *grant)
{
    json_t *body = json_pack("{s:s, s:s?, s:s?, s:O?}", "did", grant->did, "role", grant->role, "label",
                             grant->label, "contexts", grant->contexts);
    set_quota(body, "max_did_count", grant->max_dids);
    set_quota(body, "max_total_size", grant->max_bytes);
    return body;
}

static json_t *ask_about_entry(struct remote *remote, const char *method, const char *did, const json_t *body,
                               struct error *err)
{
    if (!text_starts_with(did, "did:") || strchr(did, '/'))
        return fail_null(err, ERR_NOT_FOUND, "%.200s is not a DID, so it is not on the access list", did);
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_add_text(&route, "/api/acl/");
    percent_encode(&route, bytes_of_text(did), ":");
    return ask(remote, method, route.text, body, err);
}

json_t *remote_access_add(struct remote *remote, const struct grant *grant, struct error *err)
{
    json_auto_t *body = describe_grant(grant);
    return ask(remote, "POST", "/api/acl", body, err);
}

json_t *remote_access_update(struct remote *remote, const struct grant *grant, struct error *err)
{
    json_auto_t *body = describe_grant(grant);
    return ask_about_entry(remote, "PUT", grant->did, body, err);
}

json_t *remote_access_remove(struct remote *remote, const char *did, struct error *err)
{
    return ask_about_entry(remote, "DELETE", did, NULL, err);
}

json_t *remote_access_list(struct remote *remote, struct error *err)
{
    return ask(remote, "GET", "/api/acl", NULL, err);
}

static json_t *require_apikey(const struct remote *remote, json_t *record, struct error *err)
{
    if (!record || json_member_text(record, "id"))
        return record;
    json_decref(record);
    return fail_null(err, ERR_UNREACHABLE, "the answer of %s does not name the API key", remote->address);
}

json_t *remote_apikey_create(struct remote *remote, const char *owner, const char *label, struct error *err)
{
    json_auto_t *body = json_pack("{s:s?, s:s?}", "owner", owner, "label", label);
    return require_apikey(remote, ask(remote, "POST", "/api/apikeys", body, err), err);
}

json_t *remote_apikey_list(struct remote *remote, const char *owner, struct error *err)
{
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_add_text(&route, owner ? "/api/apikeys?owner=" : "/api/apikeys");
    if (owner)
        percent_encode(&route, bytes_of_text(owner), ":");
    return ask(remote, "GET", route.text, NULL, err);
}

json_t *remote_apikey_revoke(struct remote *remote, const char *id, struct error *err)
{
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_add_text(&route, "/api/apikeys/");
    percent_encode(&route, bytes_of_text(id), "");
    return require_apikey(remote, ask(remote, "DELETE", route.text, NULL, err), err);
}
