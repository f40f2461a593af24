/* A DID or a URL. The DID made from its place must name that same place. */
#include <stdlib.h>

#include "base/text.h"
#include "methods/location.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    AUTO(location_free) struct location place = { 0 };
    struct error err;
    if (!location_of_did(text, &place, &err) && !location_of_typed_url(text, &place, NULL, &err) &&
        !location_of_url(text, &place, NULL, &err))
        return 0;

    AUTO(text_free) char *suffix = location_did_suffix(&place);
    AUTO(text_free) char *did = text_format("did:web:%s", suffix);
    AUTO(location_free) struct location again = { 0 };
    if (!location_of_did(did, &again, &err) || !location_equal(&place, &again))
        abort();
    return 0;
}
