/* A credential bundle, as text and as the JSON within. What is read must come back the same once written. */
#include "ops/site/login_bundle.h"

#include "base/encoding.h"
#include "base/text.h"
#include "support/target.h"

static void try_bundle(struct bytes text)
{
    struct error err;
    AUTO(login_bundle_wipe) struct login_bundle first = { 0 };
    AUTO(login_bundle_wipe) struct login_bundle again = { 0 };
    AUTO(buffer_wipe) struct buffer written = { 0 };
    if (!login_bundle_read(text, &first, &err))
        return;
    login_bundle_write(&first, &written);
    REQUIRE(login_bundle_read(buffer_view(&written), &again, &err));
    REQUIRE(text_equal(first.did, again.did) && text_equal(first.site_did, again.site_did));
    REQUIRE(first.site_url ? text_equal(first.site_url, again.site_url) : !again.site_url);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(buffer_free) struct buffer encoded = { 0 };
    base64url_encode(&encoded, bytes_of(data, size));
    try_bundle(bytes_of(data, size));
    try_bundle(buffer_view(&encoded));
    return 0;
}
