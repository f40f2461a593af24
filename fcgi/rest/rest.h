/* The REST APIs. Each file of this folder holds one table of routes. */
#pragma once

#include "http/route.h"

/* Bearer tokens from a login, and {"error": "<kind>: <detail>", "code": …}. */
extern const struct dialect hosting_dialect;

extern const struct api access_api;
extern const struct api audit_api;
extern const struct api auth_api;
extern const struct api content_api;
extern const struct api didcomm_api;
extern const struct api dids_api;
extern const struct api identifiers_api;
extern const struct api status_api;

/* Answers with an operation's result under the hosting protocol's camelCase names. False when it is NULL. */
bool rest_reply_hosting(struct response *response, int status, const json_t *result);

/* Answers 204, with the result's status and warnings as headers. False when it is NULL. */
bool rest_reply_done(struct response *response, const json_t *result);
