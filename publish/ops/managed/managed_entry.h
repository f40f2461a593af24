/* Signing and publishing the entries of managed DIDs. For the files behind ops/managed/managed.h. */
#pragma once

#include "ops/managed/managed_auth.h"
#include "ops/managed/managed_keys.h"

/* Changes the draft, and adds to `result` what only this change has to tell. */
typedef bool managed_edit(struct draft *draft, const struct member *body, json_t *result, struct error *err);

struct managed_action {
    const char *action; /* for the audit record */
    managed_edit *edit;
    enum authority authority;

    /* It shuts someone out, so it goes through even when a thief has used up the quota or the log. */
    bool protects;
};

/* Adds one entry. `proof` is NULL when the site acts by itself. */
json_t *managed_append(struct site *site, const struct did_record *record, const struct managed_proof *proof,
                       const struct managed_action *deed, const json_t *body, struct error *err);

/* Holds a document to the bounds on its size and its keys. `blamed` is the member that made it grow. */
MUST_CHECK bool managed_check_bounds(const json_t *document, const struct member *blamed, struct error *err);

/* Uploads a signed draft, and adds the host's warnings to its own. */
MUST_CHECK bool managed_publish(struct site *site, const struct caller *caller, const struct draft *draft,
                                struct upload upload, struct error *err);

/* Adds {did, didDocument, versionId, transactionHash, blockNumber} of a signed draft. */
void managed_describe(const struct draft *draft, json_t *result);

/*
 * After managed_publish has failed. An entry can be committed and its files still fail to be written. A
 * generated `key` must then reach the caller all the same, as it may be the DID's only one; the draft gets a
 * warning.
 */
bool managed_must_hand_out(const struct draft *draft, const json_t *key, const struct error *err);
