/* The REST twins of the key-custody messages. Each route forms the body that its message would have had. */
#include "base/json.h"
#include "common/wire.h"
#include "dialects/common/rest.h"
#include "ops/controller/identity.h"
#include "ops/keys/custody.h"

/* Adds to a body what its route takes from elsewhere, or under another name. */
typedef bool body_reader(const struct target *target, json_t *body, struct error *err);

static void take_text(const struct target *target, const char *name, json_t *body)
{
    json_set_text(body, name, target_query(target, name));
}

static bool take_count(const struct target *target, const char *name, json_t *body, struct error *err)
{
    int64_t count = -1;
    if (!target_query_count(target, name, &count, err))
        return false;
    if (count >= 0)
        json_set_integer(body, name, count);
    return true;
}

static bool read_key_filter(const struct target *target, json_t *body, struct error *err)
{
    take_text(target, "status", body);
    take_text(target, "context_id", body);
    return take_count(target, "offset", body, err) && take_count(target, "limit", body, err);
}

/* The route has the old id, so here `key_id` is the new one. */
static bool read_new_id(const struct target *target, json_t *body, struct error *err)
{
    (void)target;
    (void)err;
    if (!json_member_text(body, "new_key_id"))
        wire_rename(body, "key_id", "new_key_id");
    return true;
}

static bool read_force(const struct target *target, json_t *body, struct error *err)
{
    bool force = false;
    return target_query_flag(target, "force", &force, err) &&
           json_object_set_new(body, "force", json_boolean(force)) == 0;
}

static bool read_acl_filter(const struct target *target, json_t *body, struct error *err)
{
    (void)err;
    take_text(target, "context", body);
    return true;
}

static json_t *perform(struct request *request, custody_operation *operation, body_reader *reader,
                       struct error *err)
{
    json_auto_t *body = request_json(request, err);
    if (!body || (reader && !reader(&request->target, body, err)))
        return NULL;

    /* A pattern names its arguments as the message names them, and the route's word stands over the body's.
     */
    json_object_update(body, request->arguments);
    return operation(request->site, &request->caller, body, err);
}

static bool reply(struct response *response, int status, const json_t *result)
{
    if (status == 204)
        return rest_reply_done(response, result);
    return response_json(response, response->gives_result ? 200 : status, result);
}

#define TWIN(name, status, reader)                                                          \
    static bool name(struct request *request, struct response *response, struct error *err) \
    {                                                                                       \
        json_auto_t *result = perform(request, custody_##name, reader, err);                \
        return reply(response, status, result);                                             \
    }

TWIN(list_seeds, 200, NULL)
TWIN(rotate_seed, 200, NULL)
TWIN(create_key, 201, NULL)
TWIN(list_keys, 200, read_key_filter)
TWIN(get_key, 200, NULL)
TWIN(rename_key, 200, read_new_id)
TWIN(revoke_key, 200, NULL)
TWIN(get_key_secret, 200, NULL)
TWIN(create_context, 201, NULL)
TWIN(list_contexts, 200, NULL)
TWIN(get_context, 200, NULL)
TWIN(update_context, 200, NULL)
TWIN(delete_context, 204, read_force)
TWIN(preview_delete_context, 200, NULL)
TWIN(update_context_did, 200, NULL)
TWIN(create_acl, 201, NULL)
TWIN(list_acl, 200, read_acl_filter)
TWIN(get_acl, 200, NULL)
TWIN(update_acl, 200, NULL)
TWIN(delete_acl, 204, NULL)
TWIN(get_config, 200, NULL)
TWIN(update_config, 200, NULL)
TWIN(generate_credential, 201, NULL)

static const struct route routes[] = {
    { "GET", "/api/vta/keys/seeds", WHO_LISTED, list_seeds },
    { "POST", "/api/vta/keys/seeds/rotate", WHO_LISTED, rotate_seed },
    { "POST", "/api/vta/keys", WHO_LISTED, create_key },
    { "GET", "/api/vta/keys", WHO_LISTED, list_keys },
    { "GET", "/api/vta/keys/{key_id}", WHO_LISTED, get_key },
    { "PATCH", "/api/vta/keys/{key_id}", WHO_LISTED, rename_key },
    { "DELETE", "/api/vta/keys/{key_id}", WHO_LISTED, revoke_key },
    { "GET", "/api/vta/keys/{key_id}/secret", WHO_LISTED, get_key_secret },
    { "POST", "/api/vta/contexts", WHO_LISTED, create_context },
    { "GET", "/api/vta/contexts", WHO_LISTED, list_contexts },
    { "GET", "/api/vta/contexts/{id}", WHO_LISTED, get_context },
    { "PATCH", "/api/vta/contexts/{id}", WHO_LISTED, update_context },
    { "DELETE", "/api/vta/contexts/{id}", WHO_LISTED, delete_context },
    { "GET", "/api/vta/contexts/{id}/delete-preview", WHO_LISTED, preview_delete_context },
    { "PUT", "/api/vta/contexts/{id}/did", WHO_LISTED, update_context_did },
    { "POST", "/api/vta/acl", WHO_LISTED, create_acl },
    { "GET", "/api/vta/acl", WHO_LISTED, list_acl },
    { "GET", "/api/vta/acl/{did}", WHO_LISTED, get_acl },
    { "PATCH", "/api/vta/acl/{did}", WHO_LISTED, update_acl },
    { "DELETE", "/api/vta/acl/{did}", WHO_LISTED, delete_acl },
    { "GET", "/api/vta/config", WHO_LISTED, get_config },
    { "PATCH", "/api/vta/config", WHO_LISTED, update_config },
    { "POST", "/api/vta/auth/credentials", WHO_LISTED, generate_credential },
};

const struct api vta_api = { &custody_dialect, routes, COUNT_OF(routes) };
