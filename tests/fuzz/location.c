/* A DID or a URL. The DID made from its place must name that same place. */
#include <stdlib.h>

#include "base/text.h"
#include "methods/location.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    runtime_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    AUTO(location_free) struct location place = { 0 };
    struct error err;
    if (!location_of_did(text, &place, &err) && !location_of_url(text, &place, NULL, &err))
        return 0;

    AUTO(text_free) char *suffix = location_did_suffix(&place);
    AUTO(text_free) char *did = text_format("did:web:%s", suffix);
    AUTO(location_free) struct location again = { 0 };
    if (!location_of_did(did, &again, &err) || !location_equal(&place, &again))
        abort();
    return 0;
}
