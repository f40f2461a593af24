/* A DID's history, as the controller needs it to write the next entry. */
#pragma once

#include "ops/controller/control.h"
#include "ops/site/lineage.h"

/* AUTO(chronicle_free) struct chronicle chronicle = { 0 }; */
struct chronicle {
    char path[PATH_SIZE];
    struct hosted hosted;
    struct webvh_state state; /* after the newest entry, pending or not */
    json_t *document;
    struct key_source source;
    struct derived_key key; /* the one that may sign the next entry, once chronicle_find_key has passed */
};

void chronicle_free(struct chronicle *chronicle);

/* Reads the log at a path as typed, and verifies what the host does not vouch for. */
MUST_CHECK bool chronicle_load(struct chronicle *chronicle, struct control_host *host, const char *path,
                               bool with_witness, struct error *err);

/* ERR_CONFLICT when no entry can follow, and ERR_FORBIDDEN when the keyring has no key that may sign one. */
MUST_CHECK bool chronicle_find_key(struct chronicle *chronicle, struct error *err);

/* The path on the host that a DID names, or NULL when it lives elsewhere. The caller frees it. */
char *chronicle_path_of(const struct control_host *host, const char *did);
