/* API keys over REST, for a caller who has logged in. As with the access list, members are in snake_case. */
#include "ops/access/apikeys.h"

#include "base/json.h"
#include "dialects/common/rest.h"

static bool list_keys(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result =
        apikeys_list(request->site, &request->caller, target_query(&request->target, "owner"), err);
    return response_json(response, 200, result);
}

static bool create_key(struct request *request, struct response *response, struct error *err)
{
    const char *owner = NULL;
    const char *label = NULL;
    json_auto_t *body = request_json(request, err);
    if (!body || !json_optional_text(body, "owner", &owner, err) ||
        !json_optional_text(body, "label", &label, err))
        return false;
    json_auto_t *made = apikeys_create(request->site, &request->caller, owner, label, err);
    return response_json(response, response->gives_result ? 200 : 201, made);
}

static bool revoke_key(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *record =
        apikeys_revoke(request->site, &request->caller, request_argument(request, "id"), err);
    return rest_reply_done(response, record);
}

static const struct route routes[] = {
    { "GET", "/api/apikeys", WHO_HOST, list_keys },
    { "POST", "/api/apikeys", WHO_HOST, create_key },
    { "DELETE", "/api/apikeys/{id}", WHO_HOST, revoke_key },
};

const struct api apikeys_api = { &hosting_dialect, routes, COUNT_OF(routes) };
