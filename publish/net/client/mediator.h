/* An account at a DIDComm mediator: finding it, logging in, and the messages that are for the mediator
 * itself. */
#pragma once

#include "envelope/envelope.h"
#include "methods/messaging.h"
#include "net/http/fetch.h"
#include "ops/site/site.h"

/* AUTO(mediator_close) struct mediator mediator = { 0 }; it points into itself, so it is never copied. */
struct mediator {
    char *did;
    json_t *document;
    struct mediator_places places;
    struct peer_key key;

    char *own_did;
    char *own_kid;
    struct private_key own_secret;
    struct own_key own;

    bool short_derivation; /* a mediator before 0.14 reads no other */
    char *token;
    char *refresh_token;
    int64_t lifetime; /* of the token, in seconds from when it came */
};

void mediator_close(struct mediator *mediator);

/* The verified document of a did:peer:2, did:web or did:webvh. */
json_t *mediator_resolve_did(const struct fetch_policy *policy, const char *did, struct error *err);

/* Resolves it. `own` is the X25519 key of the DID whose account this is, and is copied. */
MUST_CHECK bool mediator_open(struct mediator *mediator, const struct fetch_policy *policy, const char *did,
                              const struct own_key *own, struct error *err);

/* Gets a new token: by a refresh where there was a login, and else, or failing that, by a challenge. */
MUST_CHECK bool mediator_log_in(struct mediator *mediator, const struct fetch_policy *policy,
                                struct error *err);

/* The operator chose the mediator, so its addresses are not guarded. */
struct fetch_policy mediator_policy_of(const struct site *site);

/* Opens it and logs in, as the site's own DID. */
MUST_CHECK bool mediator_enter_as_site(struct mediator *mediator, struct site *site, const char *did,
                                       struct error *err);

/* A request of the pickup protocol, such as "status-request". It takes over `body`. */
json_t *mediator_pickup(const struct mediator *mediator, const char *name, json_t *body);

/* Appends a message to the mediator, authcrypted. */
MUST_CHECK bool mediator_pack(const struct mediator *mediator, const json_t *message, struct buffer *out,
                              struct error *err);

/* Appends a forward of an envelope to `next`, likewise. */
MUST_CHECK bool mediator_pack_forward(const struct mediator *mediator, const char *next,
                                      struct bytes envelope, struct buffer *out, struct error *err);

/* Sends an envelope over HTTP, and gives the reply's `data`. ERR_LOGIN_FAILED when the mediator refuses. */
json_t *mediator_post(const struct mediator *mediator, const struct fetch_policy *policy,
                      struct bytes envelope, struct error *err);
