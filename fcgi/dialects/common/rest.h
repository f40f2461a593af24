/* The REST APIs. Each file of this folder holds one table of routes. */
#pragma once

#include "http/route.h"

#define RESOLUTION_MEDIA_TYPE "application/ld+json;profile=\"https://w3id.org/did-resolution\""

/* Bearer tokens from a login, and {"error": "<kind>: <detail>", "code": …}. */
extern const struct dialect hosting_dialect;

/* The same, and it also admits those who may only ask a witness. */
extern const struct dialect asking_dialect;

/* The same tokens and form, with the kinds of error that key custody names. */
extern const struct dialect custody_dialect;

extern const struct api access_api;
extern const struct api apikeys_api;
extern const struct api assets_api;
extern const struct api audit_api;
extern const struct api auth_api;
extern const struct api console_api;
extern const struct api contacts_api;
extern const struct api content_api;
extern const struct api didcomm_api;
extern const struct api dids_api;
extern const struct api identifiers_api;
extern const struct api managed_api;
extern const struct api wallet_paths_api;
extern const struct api proof_api;
extern const struct api queue_api;
extern const struct api signing_api;
extern const struct api status_api;
extern const struct api sync_api;
extern const struct api vta_api;
extern const struct api vta_auth_api;
extern const struct api wallet_api;
extern const struct api watcher_api;
extern const struct api watches_api;
extern const struct api witnesses_api;

/* The dialect in which to refuse a request that no route took. `target` is as it was sent, or NULL. */
const struct dialect *rest_dialect_for(const char *target);

/* The DID that a part of a URL stands for, whether or not the client escaped it. The caller frees it. */
char *rest_did_as_meant(const struct site *site, struct bytes decoded);

/* For public reads: the answer to a browser's preflight, and the headers that let a page read a refusal. */
route_handler rest_allow_any_origin;
void rest_share_refusal(struct response *response);

/* Answers {status, version} and any `details`, with 503 when the site is failing. */
bool rest_reply_health(struct site *site, struct response *response, json_t *details, struct error *err);
route_handler rest_get_health;

/* Answers with an operation's result under the hosting protocol's camelCase names. False when it is NULL. */
bool rest_reply_hosting(struct response *response, int status, const json_t *result);

/* Answers 204, with the result's status and warnings as headers. False when it is NULL. */
bool rest_reply_done(struct response *response, const json_t *result);
