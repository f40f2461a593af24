/* The site signing for its callers, over REST. Members are in snake_case. */
#include "ops/controller/signing.h"

#include "dialects/common/rest.h"

static bool run(struct request *request, signing_operation *operation, struct response *response,
                struct error *err)
{
    json_auto_t *body = request_json(request, err);
    if (!body)
        return false;
    json_object_update(body, request->arguments);
    json_auto_t *result = operation(request->site, &request->caller, body, err);
    return response_json(response, 200, result);
}

static bool create_did(struct request *request, struct response *response, struct error *err)
{
    return run(request, signing_create, response, err);
}

static bool get_document(struct request *request, struct response *response, struct error *err)
{
    return run(request, signing_current, response, err);
}

static bool update_did(struct request *request, struct response *response, struct error *err)
{
    return run(request, signing_update, response, err);
}

static bool rotate_did(struct request *request, struct response *response, struct error *err)
{
    return run(request, signing_rotate, response, err);
}

static bool deactivate_did(struct request *request, struct response *response, struct error *err)
{
    return run(request, signing_deactivate, response, err);
}

static const struct route routes[] = {
    { "POST", "/api/signing/create", WHO_HOST, create_did },
    { "GET", "/api/signing/document/{path+}", WHO_OWNER, get_document },
    { "POST", "/api/signing/update/{path+}", WHO_OWNER, update_did },
    { "POST", "/api/signing/rotate/{path+}", WHO_OWNER, rotate_did },
    { "POST", "/api/signing/deactivate/{path+}", WHO_OWNER, deactivate_did },
};

const struct api signing_api = { &hosting_dialect, routes, COUNT_OF(routes) };
