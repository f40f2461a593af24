/* The user's own identity, for working on sites from afar: one seed, in a file of their own. */
#pragma once

#include "methods/did_key.h"
#include "ops/site/keyring.h"

/* AUTO(identity_wipe) struct identity identity = { 0 }; */
struct identity {
    struct keyring keyring;
    struct private_key key; /* the one that logs in */
    char did[DID_KEY_TEXT_SIZE];
};

void identity_wipe(struct identity *identity);

/* The name of something in $XDG_CONFIG_HOME/didpress, or else ~/.config/didpress. */
char *identity_place(const char *name, struct error *err);

#define IDENTITY_FILE "identity"

MUST_CHECK bool identity_from_seed(struct identity *identity, const struct seed *seed, struct error *err);

/* ERR_UNAUTHENTICATED when there is none. */
MUST_CHECK bool identity_load(struct identity *identity, struct error *err);

/* Whole or not at all, and never over another: that is ERR_CONFLICT. */
MUST_CHECK bool identity_save(const struct identity *identity, struct error *err);
