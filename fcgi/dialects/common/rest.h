/* What the dialects of REST share. */
#pragma once

#include "http/answer.h"

#define RESOLUTION_MEDIA_TYPE "application/ld+json;profile=\"https://w3id.org/did-resolution\""

/* Bearer tokens from a login, and {"error": "<kind>: <detail>", "code": …}. */
extern const struct dialect hosting_dialect;

/* The parts of it that other dialects borrow. A token of one who may only ask a witness holds where the row
 * says so. */
MUST_CHECK bool rest_authenticate_bearer(struct request *request, struct error *err);
void rest_refuse(const struct request *request, struct response *response, int status,
                 const struct error *err);
void rest_refuse_with(struct response *response, int status, const char *text, const struct error *err);

/* The DID that a part of a URL stands for, whether or not the client escaped it. The caller frees it. */
char *rest_did_as_meant(const struct site *site, struct bytes decoded);

/* For public reads: the answer to a browser's preflight, and the headers that let a page read a refusal. */
route_handler rest_allow_any_origin;
void rest_share_refusal(struct response *response);

/* Answers {status, version} and any `details`, with 503 when the site is failing. */
bool rest_reply_health(struct site *site, struct response *response, json_t *details, struct error *err);
/* For `present`: a result under the hosting protocol's camelCase names. */
json_t *rest_present_hosting(const json_t *result);
