/*
 * A credential bundle: all that a client needs to log in, as unpadded base64url of
 * {did, privateKeyMultibase, vtaDid, vtaUrl?}.
 */
#pragma once

#include "methods/did_key.h"

#define MAX_CREDENTIAL_BYTES 65536

/* AUTO(credential_wipe) struct credential credential = { 0 }; */
struct credential {
    char did[DID_KEY_TEXT_SIZE];
    struct private_key key; /* Ed25519 */
    char *site_did;
    char *site_url; /* where the custody routes are, such as https://example.org/api/vta; may be NULL */
};

void credential_wipe(struct credential *credential);

/* A fresh random identity, unrelated to any seed. */
void credential_generate(const char *site_did, const char *site_url, struct credential *credential);

/* Appends the bundle. The caller wipes `out`. */
void credential_write(const struct credential *credential, struct buffer *out);

/*
 * Reads a bundle as it was pasted or saved: in any Unicode form, padded, or folded over lines. The key may
 * lack its multicodec prefix, and must be that of the DID. ERR_INVALID, which never quotes the bundle.
 */
MUST_CHECK bool credential_read(struct bytes raw, struct credential *credential, struct error *err);

/* What a bundle may advertise as `site_url`. ERR_INVALID. */
MUST_CHECK bool credential_check_url(const char *url, struct error *err);
