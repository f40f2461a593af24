/* A time as people type it. Spelt out in full, it must be taken again, unchanged. */
#include "base/clock.h"
#include "base/quantity.h"
#include "base/text.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *typed = text_of_bytes(bytes_of(data, size));
    struct error err;
    int64_t seconds;
    if (!quantity_time(typed, &seconds, &err))
        return 0;
    REQUIRE(seconds >= 0);

    /* An offset can carry a time past the years that four digits spell. */
    char text[TIME_TEXT_SIZE];
    int64_t again;
    if (*time_format(seconds, text))
        REQUIRE(quantity_time(text, &again, &err) && again == seconds);
    return 0;
}
