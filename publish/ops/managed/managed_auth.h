/* Finding a managed DID, and DID Auth. */
#pragma once

#include "ops/change/change.h"
#include "ops/managed/managed.h"
#include "store/dids/managed.h"

/* With the errors of ops/managed/managed.h, and ERR_FORBIDDEN for a DID that is only hosted here. */
MUST_CHECK bool managed_find(struct site *site, const char *did, struct did_record *record,
                             struct error *err);

/* Who may ask for a change. */
enum authority {
    BY_AUTHENTICATION_KEY,
    BY_RECOVERY_KEY,
    BY_HIGHEST_KEY /* the recovery key if there is one */
};

/* A proof that held. AUTO(authorization_free) struct authorization authorization = { 0 }; */
struct authorization {
    char *key_id;
    struct stored_challenge challenge;
};

void authorization_free(struct authorization *authorization);

/* Changes nothing. */
MUST_CHECK bool managed_authenticate(struct site *site, const struct did_record *record,
                                     const struct managed_proof *proof, enum authority authority,
                                     struct authorization *authorization, struct error *err);

/* Uses the challenge up, in the change that it authorised. Fails when another change has. */
MUST_CHECK bool managed_spend(struct change *change, const struct did_record *record,
                              const struct authorization *authorization, struct error *err);
