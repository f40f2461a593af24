/* whois.vp: a Verifiable Presentation that a DID publishes about itself. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"
#include "base/limits.h"

/*
 * Checks an upload, JSON or a JWT, against the DID's current document: it is a presentation, held by the DID
 * or its twin, with at least one credential about either. An eddsa-jcs-2022 proof or a JWT's signature must
 * verify; any other kind of proof leaves *proof_checked false and a warning. Appends the form to serve to
 * `clean`. Fails with ERR_INVALID, ERR_PROOF_INVALID or ERR_TOO_LARGE.
 */
MUST_CHECK bool webvh_whois_check(struct bytes upload, const json_t *document, const struct limits *limits,
                                  struct buffer *clean, bool *proof_checked, json_t *warnings,
                                  struct error *err);

/* Warns of a credential, counted from 1, that has no proof or is a JWT with no signature. */
void webvh_whois_warn_unsigned(const json_t *credential, size_t number, json_t *warnings);

/* Warns of a private key in a whois that someone else signed, or when strict refuses it with ERR_INVALID. */
MUST_CHECK bool webvh_whois_check_secrets(struct bytes whois, bool strict, json_t *warnings,
                                          struct error *err);
