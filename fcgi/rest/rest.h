/* The REST APIs. Each file of this folder holds one table of routes. */
#pragma once

#include "http/route.h"

/* Bearer tokens from a login, and {"error": "<kind>: <detail>", "code": …}. */
extern const struct dialect hosting_dialect;

/* The same tokens and form, with the kinds of error that key custody names. */
extern const struct dialect custody_dialect;

extern const struct api access_api;
extern const struct api apikeys_api;
extern const struct api audit_api;
extern const struct api auth_api;
extern const struct api content_api;
extern const struct api didcomm_api;
extern const struct api dids_api;
extern const struct api identifiers_api;
extern const struct api status_api;
extern const struct api vta_api;
extern const struct api vta_auth_api;

/* Answers {status, version} and any `details`, with 503 when the site is failing. */
bool rest_reply_health(struct site *site, struct response *response, json_t *details, struct error *err);
route_handler rest_get_health;

/* Answers with an operation's result under the hosting protocol's camelCase names. False when it is NULL. */
bool rest_reply_hosting(struct response *response, int status, const json_t *result);

/* Answers 204, with the result's status and warnings as headers. False when it is NULL. */
bool rest_reply_done(struct response *response, const json_t *result);
