/* Hosting over REST: taking, listing, describing and giving up the paths of DIDs. */
#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/common/rest.h"

#define LIST_PART 500

static const char *path_of(const struct request *request)
{
    return request_argument(request, "path");
}

static bool check_path(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    const char *path = body ? wire_required_path(body, "path", err) : NULL;
    if (!path || !wire_check_body_place(request->site, body, err))
        return false;
    json_auto_t *result = hosting_check_path(request->site, &request->caller, path, err);
    return response_json(response, 200, result);
}

static bool reserve_path(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    json_auto_t *result = body ? wire_reserve(request->site, &request->caller, body, err) : NULL;
    return rest_reply_hosting(response, 201, result);
}

static bool register_did(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    json_auto_t *result = body ? wire_register(request->site, &request->caller, body, err) : NULL;
    return rest_reply_hosting(response, 200, result);
}

static void write_rows(const json_t *rows, struct buffer *body)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_auto_t *renamed = wire_hosting_names(json_array_get(rows, i));
        json_auto_t *entry = wire_camel_case(renamed);
        buffer_add_text(body, body->len > 1 ? "," : "");
        json_write(body, entry);
    }
}

/* A part at a time, since rows take several times the memory of their text. */
static bool write_list(struct request *request, struct listing listing, struct buffer *body, int64_t *total,
                       struct error *err)
{
    AUTO(text_free) char *last_path = NULL;
    buffer_add_char(body, '[');
    for (int64_t wanted = listing.limit < 0 ? INT64_MAX : listing.limit;;) {
        listing.limit = wanted < LIST_PART ? wanted : LIST_PART;
        json_auto_t *result = hosting_list(request->site, &request->caller, &listing, err);
        if (!result)
            return false;
        const json_t *rows = json_object_get(result, "dids");
        write_rows(rows, body);
        *total = json_member_integer(result, "total");
        wanted -= listing.limit;
        if (wanted == 0 || json_array_size(rows) < LIST_PART)
            break;
        text_free(&last_path);
        last_path = text_copy(json_member_text(json_array_get(rows, LIST_PART - 1), "path"));
        listing.after = last_path;
        listing.offset = 0;
    }
    buffer_add_char(body, ']');
    return true;
}

static bool list_dids(struct request *request, struct response *response, struct error *err)
{
    const struct target *target = &request->target;
    struct listing listing = {
        .owner = target_query(target, "owner"),
        .after = target_query(target, "after"),
        .limit = -1,
        .search = target_query(target, "search"),
    };
    if (!target_query_flag(target, "pending", &listing.pending, err) ||
        !target_query_count(target, "limit", &listing.limit, err) ||
        !target_query_count(target, "offset", &listing.offset, err))
        return false;
    if (response->gives_result) {
        json_auto_t *result = hosting_list(request->site, &request->caller, &listing, err);
        return response_json(response, 200, result);
    }
    AUTO(buffer_free) struct buffer body = { 0 };
    int64_t total = 0;
    if (!write_list(request, listing, &body, &total, err))
        return false;
    buffer_free(&response->body);
    response->body = body;
    body = (struct buffer){ 0 };
    response->status = 200;
    response->media_type = "application/json";
    response_header(response, "Didpress-Total", "%" PRId64, total);
    return true;
}

static bool reply_detail(struct response *response, json_t *info)
{
    if (response->gives_result)
        return response_json(response, 200, info);
    wire_complete_totals(json_object_get(info, "stats"));

    /* No watcher is pushed to, which the protocol writes as null. */
    if (info)
        json_object_set_new(info, "watcher_sync", json_null());
    return rest_reply_hosting(response, 200, info);
}

static bool get_did(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = hosting_info(request->site, &request->caller, path_of(request), err);
    return reply_detail(response, result);
}

static bool roll_back(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = hosting_rollback(request->site, &request->caller, path_of(request), err);
    return reply_detail(response, result);
}

static bool delete_did(struct request *request, struct response *response, struct error *err)
{
    if (!wire_check_place(request->site, target_query(&request->target, "domain"), NULL, err))
        return false;
    json_auto_t *result = hosting_delete(request->site, &request->caller, path_of(request), err);
    return rest_reply_done(response, result);
}

static bool purge_path(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = hosting_purge(request->site, &request->caller, path_of(request), err);
    return rest_reply_done(response, result);
}

static bool disable_did(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = hosting_set_disabled(request->site, &request->caller, path_of(request), true, err);
    return rest_reply_done(response, result);
}

static bool enable_did(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = hosting_set_disabled(request->site, &request->caller, path_of(request), false, err);
    return rest_reply_done(response, result);
}

static bool change_owner(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    json_auto_t *result =
        body ? wire_change_owner(request->site, &request->caller, path_of(request), body, err) : NULL;
    return rest_reply_hosting(response, 200, result);
}

/* "check" and "register" can be the paths of DIDs too: the method tells them apart. */
static const struct route routes[] = {
    { "POST", "/api/dids/check", WHO_HOST, check_path },
    { "POST", "/api/dids/register", WHO_HOST, register_did },
    { "GET", "/api/dids", WHO_HOST, list_dids },
    { "POST", "/api/dids", WHO_HOST, reserve_path },
    { "GET", "/api/dids/{path+}", WHO_OWNER, get_did },
    { "DELETE", "/api/dids/{path+}", WHO_OWNER, delete_did },
    { "POST", "/api/rollback/{path+}", WHO_OWNER, roll_back },
    { "PUT", "/api/disable/{path+}", WHO_OWNER, disable_did },
    { "PUT", "/api/enable/{path+}", WHO_OWNER, enable_did },
    { "PUT", "/api/owner/{path+}", WHO_OWNER, change_owner },
    { "DELETE", "/api/tombstones/{path+}", WHO_ADMIN, purge_path },
};

const struct api dids_api = { &hosting_dialect, routes, COUNT_OF(routes) };
