/* From what an issuer hands us to the unsigned credential, in the W3C's data model. Failures are ERR_INVALID.
 */
#pragma once

#include "base/random.h"
#include "crypto/key.h"

/* What is asked for beside the claims. Any of it may be left zero. */
struct credential_terms {
    const char *id;                  /* for a credential that names none */
    const char *type;                /* added to its types */
    const char *subject;             /* refused when the claims name another */
    int64_t expires;                 /* takes the place of the credential's own "validUntil" */
    const struct public_key *holder; /* only for an SD-JWT: its "cnf" */

    /* Without `status_url` it gets no status. An SD-JWT has the one list; the others have it for revocation,
     * and `suspension_url` for suspension, with the same index in both. */
    const char *status_url;
    const char *suspension_url;
    int64_t status_index;
};

/* The forms that VC 2.0 gives the members of a credential or a presentation, for those that it has. */
MUST_CHECK bool credential_check_members(const json_t *document, struct error *err);

/* The rest is for the signer. */

/* Values that the credentials of a batch share, so that each is made once. */
struct credential_template {
    json_t *context;
    json_t *issuer;
    json_t *now_text;
    int64_t now;
    json_t *types;      /* as last asked for */
    json_t *until_text; /* the same */
    int64_t until;
    struct random_pool ids;
};

void credential_template_start(struct credential_template *template, const char *issuer, int64_t now);
void credential_template_free(struct credential_template *template);

struct credential_draft {
    json_t *document; /* with no status of ours; its members are shared, and must not be changed in place */
    int64_t valid_from;
    int64_t expires; /* or 0 */
};

/* Replaces what `draft` held, whose document is the caller's to release whatever the outcome. */
MUST_CHECK bool credential_draft_make(struct credential_template *template, const json_t *claims,
                                      const struct credential_terms *terms, struct credential_draft *draft,
                                      struct error *err);
