#include "methods/credentials/verify_dates.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/verifier.h"

/* The years 0000 to 9999. */
#define FIRST_SECOND (-62167219200.0)
#define LAST_SECOND 253402300799.0

#define MAX_TIME_LENGTH 64

static const struct bound {
    const char *name;
    bool is_claim;
    bool is_end;
} bounds[] = {
    { "validUntil", false, true }, { "expirationDate", false, true }, { "exp", true, true },
    { "validFrom", false, false }, { "issuanceDate", false, false },  { "nbf", true, false },
};

bool verify_numeric_date(const json_t *value, struct instant *time)
{
    double seconds = json_number_value(value);
    if (!json_is_number(value) || seconds < FIRST_SECOND || seconds > LAST_SECOND)
        return false;
    *time = (struct instant){ .seconds = (int64_t)seconds };
    return true;
}

/* VC 1.1 lets a time go without a zone, and VC 2.0 has such a one read as UTC. */
static bool read_time(const json_t *value, struct instant *time)
{
    if (instant_parse(json_bytes(value), time, NULL))
        return true;
    if (!json_text(value) || json_bytes(value).len > MAX_TIME_LENGTH)
        return false;
    AUTO(text_free) char *zoned = text_format("%sZ", json_text(value));
    return instant_parse(bytes_of_text(zoned), time, NULL);
}

enum reading {
    READING_ABSENT,
    READING_MALFORMED,
    READING_TIME
};

static enum reading read_bound(const struct bound *bound, const struct secured *secured, struct instant *time)
{
    const json_t *body = secured_has_vct(secured) ? NULL : secured->body;
    const json_t *value = json_member_given(bound->is_claim ? secured->claims : body, bound->name);
    if (!value)
        return READING_ABSENT;
    bool is_time = bound->is_claim ? verify_numeric_date(value, time) : read_time(value, time);
    return is_time ? READING_TIME : READING_MALFORMED;
}

bool verify_dates(const struct secured *secured, struct instant now, char until[TIME_TEXT_SIZE],
                  struct error *err)
{
    char text[TIME_TEXT_SIZE];
    int64_t earliest = INT64_MAX;
    *until = '\0';
    for (const struct bound *bound = bounds; bound < bounds + COUNT_OF(bounds); bound++) {
        struct instant time;
        enum reading reading = read_bound(bound, secured, &time);
        if (reading == READING_ABSENT)
            continue;
        if (reading == READING_MALFORMED)
            return fail(err, ERR_INVALID, "its \"%s\" is not %s", bound->name,
                        bound->is_claim ? "a time in seconds since 1970"
                                        : "a date and time such as 2025-01-23T04:12:36Z");
        if (bound->is_end && instant_compare(time, now) <= 0)
            return fail(err, ERR_INVALID, "it expired at %s", time_format(time.seconds, text));
        if (!bound->is_end && time.seconds > now.seconds + VERIFIER_CLOCK_TOLERANCE)
            return fail(err, ERR_INVALID, "it is not valid until %s", time_format(time.seconds, text));
        if (bound->is_end && time.seconds < earliest) {
            earliest = time.seconds;
            time_format(earliest, until);
        }
    }
    return true;
}

struct date_span verify_dates_span(const struct secured *secured)
{
    struct date_span span = { INT64_MIN, INT64_MAX, false };
    for (const struct bound *bound = bounds; bound < bounds + COUNT_OF(bounds); bound++) {
        struct instant time;
        enum reading reading = read_bound(bound, secured, &time);
        span.is_unreadable |= reading == READING_MALFORMED;
        if (reading != READING_TIME)
            continue;
        if (bound->is_end && time.seconds < span.until)
            span.until = time.seconds;
        else if (!bound->is_end && time.seconds > span.from)
            span.from = time.seconds;
    }
    return span;
}
