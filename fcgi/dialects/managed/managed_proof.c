#include "dialects/managed/managed_proof.h"

#include <strings.h>

#include "base/encoding.h"
#include "base/text.h"
#include "methods/document.h"

#define MAX_PROOF_BYTES 4096
#define FORM "base64(did + \".\" + base64url(signature))"

void proof_header_free(struct proof_header *header)
{
    text_free(&header->did);
    buffer_free(&header->signature);
    *header = (struct proof_header){ 0 };
}

/* Libraries differ in alphabet and padding, and no spelling can be mistaken for another. */
static bool decode_any_base64(struct bytes text, struct buffer *out)
{
    for (int pads = 0; pads < 2 && text.len && text.text[text.len - 1] == '='; pads++)
        text.len--;
    AUTO(buffer_free) struct buffer half = { 0 };
    AUTO(buffer_free) struct buffer url_safe = { 0 };
    buffer_add_replaced(&half, text, "+", "-");
    buffer_add_replaced(&url_safe, buffer_view(&half), "/", "_");
    return text.len && base64url_decode(buffer_view(&url_safe), out);
}

static bool read_claim(struct bytes encoded, struct proof_header *header, struct error *err)
{
    AUTO(buffer_free) struct buffer claim = { 0 };
    if (encoded.len > MAX_PROOF_BYTES)
        return fail(err, ERR_LOGIN_FAILED, "the Authorization header is longer than %d bytes",
                    MAX_PROOF_BYTES);
    if (!decode_any_base64(encoded, &claim) || strlen(claim.text) != claim.len)
        return fail(err, ERR_LOGIN_FAILED, "the Authorization header's scheme must be followed by " FORM);

    /* A DID may hold dots, and a signature cannot. */
    const char *dot = strrchr(claim.text, '.');
    header->did = dot ? text_of_bytes(bytes_of(claim.text, (size_t)(dot - claim.text))) : NULL;
    if (!dot || !did_is_valid(header->did))
        return fail(err, ERR_LOGIN_FAILED, "the Authorization header names no DID; send " FORM);
    if (!decode_any_base64(bytes_of_text(dot + 1), &header->signature))
        return fail(err, ERR_LOGIN_FAILED, "the Authorization header has no base64url signature; send " FORM);
    header->proof.did = header->did;
    header->proof.signature = buffer_view(&header->signature);
    return true;
}

bool proof_header_parse(const char *text, struct proof_header *header, struct error *err)
{
    static const char *const schemes[] = {
        [SCHEME_DID_AUTH] = "DIDAuth", [SCHEME_RECOVERY_KEY] = "RecoveryKey"
    };
    proof_header_free(header);
    for (size_t i = 0; text && i < COUNT_OF(schemes); i++) {
        size_t len = strlen(schemes[i]);
        if (strcspn(text, " \t") != len || strncasecmp(text, schemes[i], len) != 0)
            continue;
        header->proof.scheme = (enum managed_scheme)i;
        return read_claim(bytes_trim(bytes_of_text(text + len)), header, err);
    }
    return fail(
        err, ERR_UNAUTHENTICATED,
        "only the DID's own keys can change it: sign the challenge from GET /auth/challenge?did=…, and "
        "send \"Authorization: DIDAuth\" or \"RecoveryKey\" with " FORM);
}
