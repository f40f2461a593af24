/* An RFC 3339 time. The C library's calendar must spell the instant as it was written. */
#include "base/clock.h"

#include <time.h>

#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct instant instant;
    struct time_form form;
    if (!instant_parse(bytes_of(data, size), &instant, &form))
        return 0;
    REQUIRE(instant.nanoseconds >= 0 && instant.nanoseconds < 1000000000);

    time_t local = instant.seconds + (time_t)form.offset_minutes * 60;
    struct tm date;
    REQUIRE(gmtime_r(&local, &date) != NULL);
    AUTO(buffer_free) struct buffer spelt = { 0 };
    buffer_format(&spelt, "%04d-%02d-%02dT%02d:%02d:%02d", date.tm_year + 1900, date.tm_mon + 1, date.tm_mday,
                  date.tm_hour, date.tm_min, date.tm_sec);
    REQUIRE(bytes_start_with(bytes_of(data, size), spelt.text));

    /* An offset can carry an instant out of the years that four digits spell. */
    char text[TIME_TEXT_SIZE];
    struct instant again;
    bool readable = instant_parse(bytes_of_text(time_format(instant.seconds, text)), &again, NULL);
    REQUIRE(readable ? again.seconds == instant.seconds : form.offset_minutes != 0 && text[0] == '\0');
    return 0;
}
