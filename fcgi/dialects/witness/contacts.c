/* Where witnesses are reached, over REST. Members are in snake_case. */
#include "ops/witness/contacts.h"

#include "base/json.h"
#include "dialects/common/rest.h"

static bool list_contacts(struct request *request, struct response *response, struct error *err)
{
    int64_t limit = INT64_MAX;
    int64_t after = 0;
    if (!target_query_count(&request->target, "after", &after, err) ||
        !target_query_count(&request->target, "limit", &limit, err))
        return false;
    json_auto_t *body = json_object();
    json_set_integer(body, "after", after);
    json_set_integer(body, "limit", limit);
    json_auto_t *page = contacts_list(request->site, &request->caller, body, err);
    return response_json(response, 200, page);
}

static bool register_contact(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = request_json(request, err);
    json_auto_t *contact = body ? contacts_register(request->site, &request->caller, body, err) : NULL;
    return response_json(response, 200, contact);
}

static bool unregister_contact(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *body = json_object();
    json_set_text(body, "did", request_argument(request, "did"));
    json_auto_t *contact = contacts_unregister(request->site, &request->caller, body, err);
    return rest_reply_done(response, contact);
}

static const struct route routes[] = {
    { "GET", "/api/witness-contacts", WHO_ADMIN, list_contacts },
    { "POST", "/api/witness-contacts", WHO_ADMIN, register_contact },
    { "DELETE", "/api/witness-contacts/{did}", WHO_ADMIN, unregister_contact },
};

const struct api contacts_api = { &hosting_dialect, routes, COUNT_OF(routes) };
