#include "base/quantity.h"

#include <strings.h>

#include "base/clock.h"
#include "base/input.h"
#include "base/limits.h"
#include "base/text.h"

/* Small enough that sums of a few, and a time added to the clock, cannot overflow. */
#define MAX_QUANTITY (INT64_C(1) << 50)

struct unit {
    const char *name;
    int64_t worth;
};

static bool read_amount(const char *typed, const struct unit *units, size_t unit_count, int64_t *amount)
{
    AUTO(text_free) char *text = input_trim(typed);
    size_t digit_count = strspn(text, "0123456789");
    AUTO(text_free) char *digits = text_of_bytes(bytes_of(text, digit_count));
    const char *suffix = text + digit_count + strspn(text + digit_count, " ");
    int64_t number;
    if (!text_to_count(digits, &number))
        return false;
    for (size_t i = 0; i < unit_count; i++) {
        if (strcasecmp(suffix, units[i].name) == 0 && number <= MAX_QUANTITY / units[i].worth) {
            *amount = number * units[i].worth;
            return true;
        }
    }
    return false;
}

bool quantity_count(const char *typed, int64_t *count, struct error *err)
{
    static const struct unit units[] = { { "", 1 } };
    return read_amount(typed, units, COUNT_OF(units), count) ||
           fail(err, ERR_INVALID, "\"%s\" is not a whole number, such as 20", typed);
}

bool quantity_bytes(const char *typed, int64_t *bytes, struct error *err)
{
    static const struct unit units[] = {
        { "", 1 },      { "B", 1 },         { "bytes", 1 },      { "K", KIB },
        { "KB", KIB },  { "KiB", KIB },     { "M", MIB },        { "MB", MIB },
        { "MiB", MIB }, { "G", KIB * MIB }, { "GB", KIB * MIB }, { "GiB", KIB * MIB },
    };
    return read_amount(typed, units, COUNT_OF(units), bytes) ||
           fail(err, ERR_INVALID, "\"%s\" is not a size, such as 4096, 256KiB or 16MiB", typed);
}

bool quantity_seconds(const char *typed, int64_t *seconds, struct error *err)
{
    static const struct unit units[] = {
        { "", 1 }, { "s", 1 }, { "m", 60 }, { "min", 60 }, { "h", 3600 }, { "d", 86400 },
    };
    return read_amount(typed, units, COUNT_OF(units), seconds) ||
           fail(err, ERR_INVALID, "\"%s\" is not a length of time, such as 90s, 15m, 24h or 7d", typed);
}

/* Completes a date, or a time that lacks its seconds or its zone, to RFC 3339. */
static bool read_date(char *text, int64_t *seconds)
{
    static const char midnight[] = "0000-00-00T00:00:00Z";
    size_t length = strlen(text);
    size_t date_length = strlen("0000-00-00");
    if (length > date_length && text[date_length] == ' ')
        text[date_length] = 'T';
    bool partial =
        length == date_length || length == strlen("0000-00-00T00:00") || length == strlen(midnight) - 1;
    AUTO(text_free) char *whole = text_format("%s%s", text, partial ? midnight + length : "");
    struct instant instant;
    if (!instant_parse(bytes_of_text(whole), &instant, NULL))
        return false;
    *seconds = instant.seconds;
    return true;
}

bool quantity_time(const char *typed, int64_t *seconds, struct error *err)
{
    AUTO(text_free) char *text = input_trim(typed);
    int64_t age = 0;

    /* A bare number could be a year, an age or a Unix time. */
    if (text[strspn(text, "0123456789")] && quantity_seconds(text, &age, err))
        *seconds = clock_now() - age;
    else if (!read_date(text, seconds))
        return fail(err, ERR_INVALID,
                    "\"%s\" is not a time, such as 2026-03-01, 2026-03-01T09:30:00Z or 7d for a week ago",
                    typed);
    if (*seconds < 0)
        *seconds = 0;
    return true;
}

bool quantity_flag(const char *typed, bool *flag, struct error *err)
{
    static const char *const words[] = { "off", "on", "no", "yes", "false", "true", "0", "1" };
    AUTO(text_free) char *text = input_trim(typed);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *flag = i % 2 == 1;
            return true;
        }
    }
    return fail(err, ERR_INVALID, "\"%s\" is neither on nor off", typed);
}
