/* Routes are tables. The router applies what a row says before its handler runs. */
#pragma once

#include "http/request.h"

/* The router asks only for a credential. The operation behind a route decides what its holder may do. */
enum who {
    WHO_PUBLIC,   /* no credential is looked at */
    WHO_OPTIONAL, /* a credential raises the limit on the body, and the handler decides the rest */
    WHO_PUSHER,   /* the holder of the watcher's push token */
    WHO_LISTED,   /* anyone on the access list */
    WHO_HOST,     /* anyone who may host DIDs */
    WHO_OWNER,    /* the owner of the DID concerned, or an admin */
    WHO_ADMIN,
};

/* Builds the response, or fails and leaves it to the API's way of refusing. */
typedef bool route_handler(struct request *request, struct response *response, struct error *err);

struct route {
    const char *method;  /* GET also answers HEAD */
    const char *pattern; /* as target_match takes it */
    enum who who;
    route_handler *handle;
};

/* How the clients of an API prove who they are, and how they are told of a refusal. */
struct dialect {
    /* Fills in request->caller. */
    bool (*authenticate)(struct request *request, struct error *err);

    /* Writes the status and the body. `status` is the usual one for the error. The request may be unread. */
    void (*refuse)(const struct request *request, struct response *response, int status,
                   const struct error *err);

    /* Whether a client may ask for RESULT_MEDIA_TYPE, and so send an Idempotency-Key. */
    bool offers_results;

    bool delete_has_body;
};

struct api {
    const struct dialect *dialect;
    const struct route *routes;
    size_t count;
};

/* Every API of the endpoint, ending in NULL. The first route that fits a request takes it. */
extern const struct api *const all_apis[];

/* Answers a request to a site that has just been refreshed. */
void route_request(struct site *site, const struct gateway *gateway, struct response *response);

/* Answers a request that never reached a route. */
void route_refuse(const struct gateway *gateway, const struct error *err, struct response *response);
