/* What a notice to a watcher carries: an SCID or a DID, the path of a resource, and perhaps a proof. */
#pragma once

#include "methods/webvh/state.h"

#define WEBVH_MAX_RESOURCE_PATH 1024
#define WEBVH_WHOIS_RESOURCE "whois"

/* The SCID of a well-formed did:webvh. ERR_INVALID. */
MUST_CHECK bool webvh_scid_of_did(const char *did, char scid[MULTIHASH_TEXT_SIZE], struct error *err);

/*
 * The one spelling of a DID URL's path, with no leading slash. "whois.vp" is the whois. ERR_INVALID for a
 * path that could lead out of the DID's files.
 */
char *webvh_resource_path(const char *given, struct error *err);

struct webvh_notice_terms {
    const struct webvh_state *state; /* of the DID, now */
    const json_t *document;
    const char *watcher_url; /* with no closing slash */
    int64_t json_depth;
    int64_t now;
};

/*
 * Checks a notice's body: a presentation whose proof has the purpose `authentication`, the SCID for its
 * challenge and the watcher for its domain, by an update key in force or one of the document's authentication
 * keys. A proof alone signs the empty object. *signer, which the caller frees, is the verificationMethod, or
 * NULL when the body holds no proof. ERR_INVALID for a body that is no JSON object, else ERR_PROOF_INVALID.
 */
MUST_CHECK bool webvh_notice_check(struct bytes body, const struct webvh_notice_terms *terms, char **signer,
                                   struct error *err);
