/* Resolution results for the DIDs hosted here, as a Universal Resolver driver gives them. */
#include "base/json.h"
#include "base/text.h"
#include "http/accept.h"
#include "log.h"
#include "methods/did_url.h"
#include "ops/refusal.h"
#include "ops/resolving.h"
#include "rest/rest.h"

#define PATTERN "/api/1.0/identifiers/{did+}"

/* The whole result goes by the first RESULT_TYPES of these, and the document alone by the rest. */
#define RESULT_TYPES 3
static const char *const document_offers[] = {
    RESOLUTION_MEDIA_TYPE, "application/did-resolution", "application/json",    DID_MEDIA_TYPE,
    "application/did",     "application/did+json",       "application/ld+json",
};

static char *did_url_asked(const struct request *request)
{
    const char *decoded = request_argument(request, "did");
    struct bytes did = bytes_of(decoded, strcspn(decoded, "/?#"));
    AUTO(text_free) char *meant = rest_did_as_meant(request->site, bytes_trim(did));
    return text_format("%s%s", meant, decoded + did.len);
}

/* The request's own query may carry the DID URL's parameters, among others that are not for us. */
static json_t *parameters_asked(const struct request *request)
{
    json_t *parameters = json_object();
    const char *name;
    json_t *value;
    json_object_foreach (request->target.query, name, value)
        if (did_url_knows_parameter(name))
            json_object_set(parameters, name, value);
    return parameters;
}

static void send_json(struct response *response, int status, const json_t *value, const char *media_type)
{
    response_json(response, status, value);
    response->media_type = media_type;
}

static void send_result(struct response *response, const struct resolution *resolution, size_t offer)
{
    json_auto_t *result = resolution_result(resolution);
    send_json(response, resolution_http_status(resolution), result,
              offer < RESULT_TYPES ? document_offers[offer] : RESOLUTION_MEDIA_TYPE);
}

/* A file or a part goes as it is, unless the result is asked for by one of its own names. */
static void send_content(struct response *response, const struct resolution *resolution, const char *accept)
{
    const char *type = resolution->part ? DID_MEDIA_TYPE : resolution->resource.media_type;
    const char *const offers[] = { type, document_offers[0], document_offers[1] };
    size_t offer = accept_choose(accept, offers, COUNT_OF(offers));
    if (offer > 0 && offer < COUNT_OF(offers)) {
        send_result(response, resolution, offer - 1);
    } else if (resolution->part) {
        send_json(response, 200, resolution->part, DID_MEDIA_TYPE);
    } else {
        response->status = 200;
        response_header(response, "Content-Type", "%s", type);
        buffer_add(&response->body, buffer_view(&resolution->resource.content));
    }
}

static void send_resolution(struct response *response, struct resolution *resolution, const char *accept)
{
    size_t offer = accept_choose(accept, document_offers, COUNT_OF(document_offers));
    bool resolved = resolution->problem == PROBLEM_NONE;
    if (resolved && (resolution->part || resolution->resource_url)) {
        send_content(response, resolution, accept);
        return;
    }
    if (resolved && offer == COUNT_OF(document_offers))
        resolved = resolution_refuse(resolution, PROBLEM_REPRESENTATION_NOT_SUPPORTED, ERR_INVALID,
                                     "accept " DID_MEDIA_TYPE " or application/did-resolution");
    if (resolved && offer >= RESULT_TYPES)
        send_json(response, 200, resolution->document, document_offers[offer]);
    else
        send_result(response, resolution, offer);
}

static bool get_identifier(struct request *request, struct response *response, struct error *err)
{
    (void)err;
    AUTO(text_free) char *url = did_url_asked(request);
    json_auto_t *parameters = parameters_asked(request);
    AUTO(resolution_free) struct resolution resolution = { 0 };
    if (!resolving_hosted(request->site, url, parameters, &resolution)) {
        log_fault("GET " PATTERN, &resolution.error);
        error_set(&resolution.error, resolution.error.code, "%s", refusal_public_message(&resolution.error));
    }
    send_resolution(response, &resolution, gateway_variable(request->gateway, "HTTP_ACCEPT"));
    response_header(response, "Access-Control-Allow-Origin", "*");
    response_header(response, "Vary", "Accept");
    return true;
}

/* DID Resolution has no error for a rate limit, so it is one that passes no verdict on the DID. */
static void refuse_as_result(const struct request *request, struct response *response, int status,
                             const struct error *err)
{
    if (err->code == ERR_RATE_LIMITED) {
        struct resolution resolution = { .problem = PROBLEM_INTERNAL, .error = *err };
        json_auto_t *result = resolution_result(&resolution);
        send_json(response, status, result, RESOLUTION_MEDIA_TYPE);
    } else {
        hosting_dialect.refuse(request, response, status, err);
    }
    rest_share_refusal(response);
}

static const struct dialect resolution_dialect = { .refuse = refuse_as_result };

static const struct route routes[] = {
    { "GET", PATTERN, WHO_PUBLIC, get_identifier },
    { "OPTIONS", PATTERN, WHO_PUBLIC, rest_allow_any_origin },
};

const struct api identifiers_api = { &resolution_dialect, routes, COUNT_OF(routes) };
