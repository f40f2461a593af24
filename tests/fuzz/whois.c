/* A whois upload for a fixed DID document. A refused one must leave nothing to serve. */
#include <stdlib.h>

#include "methods/webvh/whois.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    json_auto_t *document = json_pack(
        "{s:s, s:[{s:s, s:s, s:s}]}", "id", "did:webvh:Qm1:example.com", "authentication", "id", "#key",
        "type", "Multikey", "publicKeyMultibase", "z6Mkkqrx3SGL6ULyrVdLGAJNGJZ9p6NUtyNNCJukjTUb3Kcp");
    AUTO(buffer_free) struct buffer clean = { 0 };
    bool checked;
    struct error err;
    bool accepted =
        webvh_whois_check(bytes_of(data, size), document, &DEFAULT_LIMITS, &clean, &checked, NULL, &err);
    if (accepted != (clean.len > 0))
        abort();
    return 0;
}
