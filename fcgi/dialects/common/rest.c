#include "dialects/common/rest.h"

#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "common/wire_custody.h"
#include "dialects/managed/managed_dialect.h"
#include "ops/access/login.h"
#include "ops/site/refusal.h"

const struct api *const all_apis[] = {
    &didcomm_api,  &auth_api,    &dids_api,     &content_api,     &access_api,
    &apikeys_api,  &audit_api,   &status_api,   &identifiers_api, &vta_api,
    &vta_auth_api, &managed_api, &contacts_api, &queue_api,       &witnesses_api,
    &proof_api,    &watcher_api, &sync_api,     &watches_api,     &wallet_paths_api,
    &signing_api,  &console_api, &assets_api,   &wallet_api,      NULL,
};

static bool authenticate_bearer(struct request *request, struct error *err)
{
    struct bytes token;
    return request_authorization(request, "Bearer", &token, err) &&
           login_identify(request->site, token, &request->caller, err);
}

static bool authenticate_asker(struct request *request, struct error *err)
{
    struct bytes token;
    return request_authorization(request, "Bearer", &token, err) &&
           login_identify_asker(request->site, token, &request->caller, err);
}

static void refuse_with(struct response *response, int status, const char *text, const struct error *err)
{
    json_auto_t *body = json_pack("{s:s, s:s}", "error", text, "code", refusal_of(err->code)->name);
    response_json(response, status, body);
    if (status == 401)
        response_header(response, "WWW-Authenticate", "Bearer");
}

static void refuse_in_json(const struct request *request, struct response *response, int status,
                           const struct error *err)
{
    (void)request;
    const struct refusal *refusal = refusal_of(err->code);
    AUTO(text_free) char *text =
        refusal->rest_prefix ? text_format("%s: %s", refusal->rest_prefix, refusal_public_message(err))
                             : text_copy(refusal_public_message(err));
    refuse_with(response, status, text, err);
}

static void refuse_as_custody(const struct request *request, struct response *response, int status,
                              const struct error *err)
{
    (void)request;
    AUTO(text_free) char *text = wire_custody_error(err);
    refuse_with(response, status, text, err);
}

const struct dialect hosting_dialect = { authenticate_bearer, refuse_in_json, .offers_results = true };
const struct dialect asking_dialect = { authenticate_asker, refuse_in_json, .offers_results = true };
const struct dialect custody_dialect = { authenticate_bearer, refuse_as_custody, .offers_results = true };

const struct dialect *rest_dialect_for(const char *target)
{
    const char *did_url = target ? strstr(target, DID_URL_ROUTE "/") : NULL;
    if (did_url && did_url < target + strcspn(target, "?"))
        return identifiers_api.dialect;
    return managed_dialect_claims(target) ? &managed_dialect : &hosting_dialect;
}

bool rest_reply_hosting(struct response *response, int status, const json_t *result)
{
    if (!result || response->gives_result)
        return response_json(response, 200, result);
    json_auto_t *renamed = wire_hosting_names(result);
    json_auto_t *body = wire_camel_case(renamed);

    /* One generation of clients reads this spelling. */
    if (json_object_get(renamed, "did_url"))
        json_object_set(body, "did_url", json_object_get(renamed, "did_url"));
    return response_json(response, status, body);
}

bool rest_reply_done(struct response *response, const json_t *result)
{
    if (!result || response->gives_result)
        return response_json(response, 200, result);
    response->status = 204;
    const char *status = json_member_text(result, "status");
    if (status)
        response_header(response, "Didpress-Status", "%s", status);
    response_warnings(response, json_object_get(result, "warnings"));
    return true;
}
