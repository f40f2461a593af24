/* Time: Unix seconds, and RFC 3339 text. */
#pragma once

#include "base/bytes.h"

struct instant {
    int64_t seconds;
    int32_t nanoseconds;
};

/* How a time was spelt, for the formats that care. */
struct time_form {
    size_t fraction_digits;
    bool zulu;          /* ends in 'Z' rather than an offset */
    int offset_minutes; /* east of UTC */
};

#define TIME_TEXT_SIZE sizeof "2025-01-23T04:12:36Z"

struct instant instant_now(void);
int64_t clock_now(void);

/* For timeouts: milliseconds on a clock that is never set. */
int64_t clock_monotonic_ms(void);
int64_t clock_monotonic_us(void);
void clock_sleep_until(struct instant instant);
void clock_pause(int64_t milliseconds);

int instant_compare(struct instant left, struct instant right);

/* A real calendar instant with upper-case 'T', and 'Z' or an offset. `form` may be NULL. */
MUST_CHECK bool instant_parse(struct bytes text, struct instant *instant, struct time_form *form);

/* Whole seconds in UTC; empty outside the years 0000 to 9999. Returns `text`. */
char *time_format(int64_t seconds, char text[TIME_TEXT_SIZE]);

/* Seconds since 1970 of a UTC date and time. False when the calendar has no such instant. */
MUST_CHECK bool time_of_date(int year, int month, int day, int hour, int minute, int second,
                             int64_t *seconds);
