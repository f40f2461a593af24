/* did:webplus: a wallet's POST and PUT to a DID's own URL, and the admin's routes that allow them. */
#include "base/json.h"
#include "base/text.h"
#include "dialects/common/rest.h"
#include "methods/webplus/did.h"
#include "ops/hosting/wallet.h"
#include "ops/hosting/wallet_paths.h"
#include "ops/site/refusal.h"

#define STATUS_UNPROCESSABLE 422

static bool take_document(struct request *request, enum webplus_format format, struct response *response,
                          struct error *err)
{
    struct wallet_request asked = { .path = request_argument(request, "path"),
                                    .format = format,
                                    .document = buffer_view(&request->body),
                                    .api_key = gateway_variable(request->gateway, "HTTP_X_API_KEY") };
    bool creates = text_equal(gateway_variable(request->gateway, "REQUEST_METHOD"), "POST");
    json_auto_t *result = (creates ? wallet_create : wallet_update)(request->site, &asked, err);
    if (!result)
        return false;
    response->status = 200;
    response_header(response, "Access-Control-Allow-Origin", "*");
    response_warnings(response, json_object_get(result, "warnings"));
    return true;
}

static bool take_draft(struct request *request, struct response *response, struct error *err)
{
    return take_document(request, WEBPLUS_DRAFT, response, err);
}

static bool take_current(struct request *request, struct response *response, struct error *err)
{
    return take_document(request, WEBPLUS_CURRENT, response, err);
}

static void refuse_in_text(const struct request *request, struct response *response, int status,
                           const struct error *err)
{
    response->status = err->code == ERR_INVALID && request->routed ? STATUS_UNPROCESSABLE : status;
    response->media_type = "text/plain; charset=utf-8";
    buffer_format(&response->body, "%s\n", refusal_public_message(err));
    rest_share_refusal(response);
}

static const struct dialect wallet_dialect = { .refuse = refuse_in_text };

static const struct route wallet_routes[] = {
    { "POST", "/{path+}/" WEBPLUS_LOG_NAME, WHO_PUBLIC, take_current },
    { "PUT", "/{path+}/" WEBPLUS_LOG_NAME, WHO_PUBLIC, take_current },
    { "POST", "/{path+}/" WEBPLUS_LATEST_NAME, WHO_PUBLIC, take_draft },
    { "PUT", "/{path+}/" WEBPLUS_LATEST_NAME, WHO_PUBLIC, take_draft },
};

const struct api wallet_api = { &wallet_dialect, wallet_routes, COUNT_OF(wallet_routes) };

static bool list_openings(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result = wallet_paths_list(request->site, &request->caller, err);
    return response_json(response, 200, result);
}

static bool open_path(struct request *request, struct response *response, struct error *err)
{
    bool require_key = false;
    json_auto_t *body = request_json(request, err);
    const char *path = body ? json_required_text(body, "path", err) : NULL;
    const char *owner = path ? json_required_text(body, "owner", err) : NULL;
    if (!owner || !json_optional_flag(body, "require_key", &require_key, err))
        return false;
    json_auto_t *result = wallet_paths_open(request->site, &request->caller, path, owner, require_key, err);
    return response_json(response, 200, result);
}

/* The path is in the query, since it may be "/". */
static bool close_path(struct request *request, struct response *response, struct error *err)
{
    json_auto_t *result =
        wallet_paths_close(request->site, &request->caller, target_query(&request->target, "path"), err);
    return rest_reply_done(response, result);
}

static const struct route opening_routes[] = {
    { "GET", "/api/webplus", WHO_ADMIN, list_openings },
    { "POST", "/api/webplus", WHO_ADMIN, open_path },
    { "DELETE", "/api/webplus", WHO_ADMIN, close_path },
};

const struct api wallet_paths_api = { &hosting_dialect, opening_routes, COUNT_OF(opening_routes) };
