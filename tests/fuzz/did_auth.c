/* The Authorization header of DID Auth. What it takes, it must take again when that is spelt anew. */
#include "base/encoding.h"
#include "base/text.h"
#include "dialects/managed/managed_proof.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err = { 0 };
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    AUTO(proof_header_free) struct proof_header first = { 0 };
    if (!proof_header_parse(text, &first, &err))
        return 0;

    AUTO(buffer_free) struct buffer claim = { 0 };
    AUTO(buffer_free) struct buffer spelt = { 0 };
    buffer_format(&claim, "%s.", first.proof.did);
    base64url_encode(&claim, first.proof.signature);
    buffer_add_text(&spelt, "DIDAuth ");
    base64url_encode(&spelt, buffer_view(&claim));
    AUTO(proof_header_free) struct proof_header second = { 0 };
    REQUIRE(proof_header_parse(spelt.text, &second, &err));
    REQUIRE(text_equal(first.proof.did, second.proof.did));
    REQUIRE(bytes_equal(first.proof.signature, second.proof.signature));
    return 0;
}
