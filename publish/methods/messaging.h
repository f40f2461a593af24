/* What a DID document says of where its DIDComm messages go. */
#pragma once

#include "base/error.h"

/* The DID of the mediator that it names, or NULL. *service_id is then that service's. Both are borrowed. */
const char *messaging_mediator_of(const json_t *document, const char **service_id);

/* AUTO(mediator_places_free) struct mediator_places places = { 0 }; each is a URL with no closing slash. */
struct mediator_places {
    char *base;
    char *socket;
    char *login;
};

void mediator_places_free(struct mediator_places *places);

/* From a mediator's own document. ERR_INVALID. */
MUST_CHECK bool messaging_find_places(const json_t *document, struct mediator_places *places,
                                      struct error *err);

/* AUTO(socket_address_free) struct socket_address address = { 0 }; */
struct socket_address {
    bool tls;
    char *authority; /* as it was written */
    char *host;
    int port;
    char *path;
};

void socket_address_free(struct socket_address *address);

/* A wss:// URL, or a ws:// one whose whole host name is localhost. ERR_INVALID. */
MUST_CHECK bool messaging_read_socket(const char *url, struct socket_address *address, struct error *err);
