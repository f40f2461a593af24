/* The access list over REST. Unlike the other routes, these spell their members in snake_case. */
#include "ops/access/access.h"

#include "base/json.h"
#include "common/wire.h"
#include "dialects/common/rest.h"

static json_t *rename_quotas(const struct response *response, json_t *entry)
{
    if (response->gives_result)
        return entry;
    wire_rename(entry, "max_dids", "max_did_count");
    wire_rename(entry, "max_bytes", "max_total_size");
    return entry;
}

/* Null leaves a quota alone, so going back to the site's default needs a word of its own. */
static bool read_quota(const json_t *body, const char *name, int64_t *quota, struct error *err)
{
    if (!bytes_equal(json_bytes(json_object_get(body, name)), bytes_of_text("default")))
        return json_optional_count(body, name, quota, err);
    *quota = QUOTA_DEFAULT;
    return true;
}

static bool read_grant(const json_t *body, struct grant *grant, struct error *err)
{
    const json_t *contexts = json_object_get(body, "contexts");
    grant->contexts = json_is_null(contexts) ? NULL : contexts;
    if (grant->contexts && !json_is_array(grant->contexts))
        return fail(err, ERR_INVALID, "\"contexts\" must be an array of names");
    return json_optional_text(body, "role", &grant->role, err) &&
           json_optional_text(body, "label", &grant->label, err) &&
           read_quota(body, "max_did_count", &grant->max_dids, err) &&
           read_quota(body, "max_total_size", &grant->max_bytes, err);
}

static bool list_entries(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = access_list(request->site, &request->caller, err);
    size_t index;
    json_t *entry;
    json_array_foreach (json_object_get(result, "entries"), index, entry)
        rename_quotas(response, entry);
    return response_json(response, 200, result);
}

static bool add_entry(struct request *request, struct response *response, struct error *err)
{
    struct grant grant = EMPTY_GRANT;
    json_auto_t *body = request_json(request, err);
    grant.did = body ? json_required_text(body, "did", err) : NULL;
    if (!grant.did || !json_required_text(body, "role", err) || !read_grant(body, &grant, err))
        return false;
    json_auto_t *entry = access_add(request->site, &request->caller, &grant, err);
    return response_json(response, response->gives_result ? 200 : 201, rename_quotas(response, entry));
}

static bool update_entry(struct request *request, struct response *response, struct error *err)
{
    struct grant grant = EMPTY_GRANT;
    grant.did = request_argument(request, "did");
    json_auto_t *body = request_json(request, err);
    if (!body || !read_grant(body, &grant, err))
        return false;
    json_auto_t *entry = access_update(request->site, &request->caller, &grant, err);
    return response_json(response, 200, rename_quotas(response, entry));
}

static bool remove_entry(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result =
        access_remove(request->site, &request->caller, request_argument(request, "did"), err);
    return rest_reply_done(response, result);
}

static const struct route routes[] = {
    { "GET", "/api/acl", WHO_ADMIN, list_entries },
    { "POST", "/api/acl", WHO_ADMIN, add_entry },
    { "PUT", "/api/acl/{did}", WHO_ADMIN, update_entry },
    { "DELETE", "/api/acl/{did}", WHO_ADMIN, remove_entry },
};

const struct api access_api = { &hosting_dialect, routes, COUNT_OF(routes) };
