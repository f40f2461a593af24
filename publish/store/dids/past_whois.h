/* The signatures of each whois that was replaced or removed, by which an agent's route knows a replay. */
#pragma once

#include "store/store.h"

/* How many signatures of a DID's past whois presentations are kept. */
#define MAX_PAST_WHOIS 10000

MUST_CHECK bool past_whois_has(struct store *store, const char *scid, const char *signature, bool *has,
                               struct error *err);
MUST_CHECK bool past_whois_is_full(struct store *store, const char *scid, bool *is_full, struct error *err);

/* About how many bytes the DID's whois will leave here once it has gone. */
MUST_CHECK bool past_whois_cost(struct store *store, int64_t did_id, int64_t *bytes, struct error *err);

/* Keeps the signatures of the DID's whois, which is about to go. An agent may be added later. */
MUST_CHECK bool past_whois_retire(struct store *store, int64_t did_id, struct error *err);
