/* A DID URL. Whatever path or relativeRef it has must stay below the endpoint that it is joined to. */
#include <stdlib.h>

#include "base/text.h"
#include "methods/dereference.h"

#define ENDPOINT "https://example.org/files"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    AUTO(did_url_free) struct did_url url = { 0 };
    struct error err;
    if (!did_url_parse(text, NULL, &url, &err) || (!url.path && !url.relative_ref))
        return 0;
    AUTO(text_free) char *joined = dereference_join(ENDPOINT, url.path ? url.path : url.relative_ref, &err);
    if (!joined)
        return 0;
    AUTO(text_free) char *path = text_format("%.*s/", (int)strcspn(joined, "?"), joined);
    if (!text_starts_with(path, ENDPOINT "/") || strstr(path, "/../") || strcasestr(path, "%2e") ||
        strpbrk(joined, "\\# \r\n"))
        abort();
    return 0;
}
