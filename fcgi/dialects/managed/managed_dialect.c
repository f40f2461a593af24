#include "dialects/managed/managed_dialect.h"

#include "base/json.h"
#include "base/text.h"
#include "dialects/common/rest.h"
#include "ops/access/apikeys.h"
#include "ops/site/refusal.h"

#define MEMBER_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.[]@_-"

static bool claims(const char *target)
{
    AUTO(text_free) char *path = text_of_bytes(bytes_of(target, strcspn(target, "?")));
    return strstr(path, "/api/v1/dids") ||
           (text_ends_with(path, "/auth/challenge") && !strstr(path, "/api/"));
}

char *managed_did_asked(const struct request *request)
{
    const char *decoded = request_argument(request, "did");
    decoded = decoded ? decoded : target_query(&request->target, "did");
    if (!decoded)
        return NULL;

    /* Escaping these would make a DID URL pass for a DID. */
    if (strpbrk(decoded, "/?#"))
        return text_copy(decoded);
    return rest_did_as_meant(request->site, bytes_trim(bytes_of_text(decoded)));
}

static bool authenticate_api_key(struct request *request, struct error *err)
{
    struct bytes key;
    if (!request_authorization(request, "Bearer", &key, err))
        return fail(err, ERR_UNAUTHENTICATED,
                    "send \"Authorization: Bearer\" with an API key, which \"didpress apikey create\" makes");
    if (apikeys_authenticate(request->site, key, &request->caller, err))
        return true;
    if (err->code == ERR_UNAUTHENTICATED || err->code == ERR_FORBIDDEN)
        err->code = ERR_LOGIN_FAILED;
    return false;
}

/* Clients know nine codes, so a status that has none of its own takes the nearest. */
static const char *code_of(int status, const struct error *err)
{
    switch (status) {
    case 401:
        return err->code == ERR_UNAUTHENTICATED ? "AUTH_REQUIRED" : "AUTH_FAILED";
    case 403:
        return err->code == ERR_FORBIDDEN ? "AUTH_FAILED" : "RATE_LIMITED";
    case 404:
        return "DID_NOT_FOUND";
    case 409:
        return "DID_EXISTS";
    case 410:
        return "DID_DEACTIVATED";
    case 413:
    case 422:
        return "INVALID_DOCUMENT";
    case 429:
        return "RATE_LIMITED";
    default:
        return status < 500 ? "INVALID_DID" : "BLOCKCHAIN_ERROR";
    }
}

static json_t *details_of(const struct request *request, int status, const struct error *err)
{
    json_t *details = json_object();
    AUTO(text_free) char *did = managed_did_asked(request);
    if (did)
        json_set_text(details, "did", did);
    size_t len = strspn(err->message, MEMBER_CHARACTERS);
    if (status == 422 && len && text_starts_with(err->message + len, ": "))
        json_object_set_new(details, "member", json_stringn(err->message, len));
    json_set_text(details, "reason", refusal_of(err->code)->name);
    return details;
}

static const char *schemes_for(const struct request *request)
{
    return request_argument(request, "did") ? "DIDAuth, RecoveryKey" : "Bearer";
}

static void refuse_as_ledger(const struct request *request, struct response *response, int status,
                             const struct error *err)
{
    /* Here 400 is for a fault in the URL alone. */
    if (status == 400 && err->code != ERR_PATH_INVALID && request->operation)
        status = 422;
    json_auto_t *body = json_pack("{s:{s:s, s:s, s:o}}", "error", "code", code_of(status, err), "message",
                                  refusal_public_message(err), "details", details_of(request, status, err));
    response_json(response, status, body);
    if (status == 401)
        response_header(response, "WWW-Authenticate", "%s", schemes_for(request));

    const char *method = gateway_variable(request->gateway, "REQUEST_METHOD");
    if (text_equal(method, "GET") || text_equal(method, "HEAD"))
        rest_share_refusal(response);
}

const struct dialect managed_dialect = { .paths = { "/api/v1/dids", "/auth/challenge" },
                                         .claims = claims,
                                         .authenticate = authenticate_api_key,
                                         .refuse = refuse_as_ledger,
                                         .delete_has_body = true };
