/* DID URLs (DID Core section 3.2), and the parameters that we act on. Failures are ERR_INVALID. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

#define MAX_DID_URL_LENGTH 16384

/* AUTO(did_url_free) struct did_url url = { 0 }; a part that is absent is NULL. */
struct did_url {
    char *did;      /* as written, and not yet checked; "" in a relative DID URL */
    char *path;     /* as written, from its first '/' */
    char *fragment; /* as written, without its '#' */

    /* Decoded once. */
    char *service;
    char *service_type;
    char *relative_ref;
    char *version_id;
    char *version_number;
    char *version_time;
    char *self_hash;

    int64_t number;      /* of version_number */
    struct instant time; /* of version_time */
};

void did_url_free(struct did_url *url);

/*
 * Takes a DID URL as typed or pasted. `parameters`, an object of strings or NULL, adds to its query. An
 * unknown parameter is refused, since a misspelt versionId would else pass for a request for the newest.
 */
MUST_CHECK bool did_url_parse(const char *typed, const json_t *parameters, struct did_url *url,
                              struct error *err);

/* Whether we act on a parameter of this name, in any case. */
bool did_url_knows_parameter(const char *name);

bool did_url_asks_version(const struct did_url *url);
