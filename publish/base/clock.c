#include "base/clock.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

#define SECONDS_PER_DAY 86400

struct instant instant_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (struct instant){ now.tv_sec, (int32_t)now.tv_nsec };
}

int64_t clock_now(void)
{
    return instant_now().seconds;
}

int64_t clock_monotonic_ms(void)
{
    return clock_monotonic_us() / 1000;
}

int64_t clock_monotonic_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

void clock_sleep_until(struct instant instant)
{
    if (instant_compare(instant, instant_now()) <= 0)
        return;
    struct timespec until = { (time_t)instant.seconds, instant.nanoseconds };
    while (clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

int instant_compare(struct instant left, struct instant right)
{
    if (left.seconds != right.seconds)
        return left.seconds < right.seconds ? -1 : 1;
    return (left.nanoseconds > right.nanoseconds) - (left.nanoseconds < right.nanoseconds);
}

static int days_in_month(int year, int month)
{
    static const int days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (month == 2 && leap);
}

/* Counted from year -399, so that no division meets a negative number. */
static int64_t days_before_year(int year)
{
    int64_t past = year + 399;
    return past * 365 + past / 4 - past / 100 + past / 400;
}

bool time_of_date(int year, int month, int day, int hour, int minute, int second, int64_t *seconds)
{
    if (year < 0 || year > 9999 || month < 1 || month > 12 || day < 1 || day > days_in_month(year, month) ||
        hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59)
        return false;
    int64_t days = days_before_year(year) - days_before_year(1970) + day - 1;
    for (int earlier = 1; earlier < month; earlier++)
        days += days_in_month(year, earlier);
    *seconds = days * SECONDS_PER_DAY + (int64_t)hour * 3600 + (int64_t)minute * 60 + second;
    return true;
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* In `shape`, 0 stands for any digit. */
static bool has_shape(struct bytes text, const char *shape)
{
    size_t len = strlen(shape);
    for (size_t i = 0; i < len; i++)
        if (i >= text.len || (shape[i] == '0' ? !is_digit(text.text[i]) : text.text[i] != shape[i]))
            return false;
    return true;
}

static int two_digits(const char *text)
{
    return (text[0] - '0') * 10 + text[1] - '0';
}

static struct bytes read_fraction(struct bytes text, int32_t *nanoseconds, size_t *digits)
{
    if (!has_shape(text, ".0"))
        return text;
    text = bytes_after(text, 1);
    for (int32_t worth = 100000000; has_shape(text, "0"); worth /= 10, text = bytes_after(text, 1)) {
        *nanoseconds += (text.text[0] - '0') * worth;
        ++*digits;
    }
    return text;
}

static bool read_zone(struct bytes text, struct time_form *form)
{
    form->zulu = text.len == 1 && text.text[0] == 'Z';
    if (form->zulu)
        return true;
    if (text.len != 6 || (!has_shape(text, "+00:00") && !has_shape(text, "-00:00")))
        return false;
    int hours = two_digits(text.text + 1);
    int minutes = two_digits(text.text + 4);
    form->offset_minutes = (hours * 60 + minutes) * (text.text[0] == '-' ? -1 : 1);
    return hours < 24 && minutes < 60;
}

bool instant_parse(struct bytes text, struct instant *instant, struct time_form *form)
{
    static const char shape[] = "0000-00-00T00:00:00";
    struct instant found = { 0 };
    struct time_form spelling = { 0 };
    const char *at = text.text;
    if (!has_shape(text, shape) ||
        !time_of_date(two_digits(at) * 100 + two_digits(at + 2), two_digits(at + 5), two_digits(at + 8),
                      two_digits(at + 11), two_digits(at + 14), two_digits(at + 17), &found.seconds))
        return false;
    text = read_fraction(bytes_after(text, strlen(shape)), &found.nanoseconds, &spelling.fraction_digits);
    if (!read_zone(text, &spelling))
        return false;
    found.seconds -= (int64_t)spelling.offset_minutes * 60;
    *instant = found;
    if (form)
        *form = spelling;
    return true;
}

char *time_format(int64_t seconds, char text[TIME_TEXT_SIZE])
{
    time_t when = (time_t)seconds;
    struct tm parts;
    text[0] = '\0';
    if (!gmtime_r(&when, &parts) || parts.tm_year < -1900 || parts.tm_year > 9999 - 1900)
        return text;

    /* strftime does not pad a year to four digits. */
    int year_len = snprintf(text, TIME_TEXT_SIZE, "%04d", parts.tm_year + 1900);
    strftime(text + year_len, TIME_TEXT_SIZE - (size_t)year_len, "-%m-%dT%H:%M:%SZ", &parts);
    return text;
}

void clock_pause(int64_t milliseconds)
{
    struct instant until = instant_now();
    int64_t nanoseconds = until.nanoseconds + milliseconds * 1000000;
    clock_sleep_until(
        (struct instant){ until.seconds + nanoseconds / 1000000000, (int32_t)(nanoseconds % 1000000000) });
}
