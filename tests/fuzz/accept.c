/* An Accept header. What it chooses among several offers, it must also take when that is offered alone. */
#include <stdlib.h>

#include "base/text.h"
#include "http/accept.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const offers[] = { "application/ld+json;profile=\"p\"", "application/did",
                                          "text/plain" };
    AUTO(text_free) char *header = text_of_bytes(bytes_of(data, size));
    size_t chosen = accept_choose(header, offers, COUNT_OF(offers));
    if (chosen < COUNT_OF(offers) && accept_choose(header, offers + chosen, 1) != 0)
        abort();
    return 0;
}
