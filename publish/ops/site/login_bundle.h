/*
 * A credential bundle: all that a client needs to log in, as unpadded base64url of
 * {did, privateKeyMultibase, vtaDid, vtaUrl?}.
 */
#pragma once

#include "methods/did_key.h"

#define MAX_LOGIN_BUNDLE_BYTES 65536

/* AUTO(login_bundle_wipe) struct login_bundle credential = { 0 }; */
struct login_bundle {
    char did[DID_KEY_TEXT_SIZE];
    struct private_key key; /* Ed25519 */
    char *site_did;
    char *site_url; /* where the custody routes are, such as https://example.org/api/vta; may be NULL */
};

void login_bundle_wipe(struct login_bundle *credential);

/* A fresh random identity, unrelated to any seed. */
void login_bundle_generate(const char *site_did, const char *site_url, struct login_bundle *credential);

/* Appends the bundle. The caller wipes `out`. */
void login_bundle_write(const struct login_bundle *credential, struct buffer *out);

/*
 * Reads a bundle as it was pasted or saved: in any Unicode form, padded, or folded over lines. The key may
 * lack its multicodec prefix, and must be that of the DID. ERR_INVALID, which never quotes the bundle.
 */
MUST_CHECK bool login_bundle_read(struct bytes raw, struct login_bundle *credential, struct error *err);

/* What a bundle may advertise as `site_url`. ERR_INVALID. */
MUST_CHECK bool login_bundle_check_url(const char *url, struct error *err);
