#include "base/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The number significand × 10^exponent. */
struct decimal {
    uint64_t significand;
    int exponent;
};

static struct decimal round_to_digits(double number, int digits)
{
    char text[32];
    snprintf(text, sizeof text, "%.*e", digits - 1, number);
    struct decimal decimal = { 0 };
    const char *at = text;
    for (; *at && *at != 'e'; at++)
        if (*at != '.')
            decimal.significand = decimal.significand * 10 + (uint64_t)(*at - '0');
    decimal.exponent = (int)strtol(at + 1, NULL, 10) - (digits - 1);
    return decimal;
}

static bool reads_back(struct decimal decimal, double number)
{
    char text[40];
    snprintf(text, sizeof text, "%" PRIu64 "e%d", decimal.significand, decimal.exponent);
    return strtod(text, NULL) == number;
}

/*
 * A double that fewer digits than these can name rounds to those digits followed by zeros, so the search need
 * not try fewer. Subnormals lie 4.9e-324 apart, and are sure of their digits down to the place of 1e-322.
 */
static int sure_digits(double number)
{
    int digits = number < DBL_MIN ? (int)floor(log10(number)) + 323 : DBL_DIG;
    return digits > 1 ? digits : 1;
}

static struct decimal shortest(double number)
{
    for (int digits = sure_digits(number); digits < DBL_DECIMAL_DIG; digits++) {
        struct decimal decimal = round_to_digits(number, digits);
        if (reads_back(decimal, number))
            return decimal;

        /* Doubles lie twice as far apart above a power of two, so the next decimal up may do where the
         * nearest fails. */
        decimal.significand++;
        if (reads_back(decimal, number))
            return decimal;
    }
    return round_to_digits(number, DBL_DECIMAL_DIG);
}

/* ECMA-262, Number::toString. */
static void write_decimal(struct buffer *out, struct decimal decimal)
{
    static const char zeros[] = "000000000000000000000";
    for (; decimal.significand > 0 && decimal.significand % 10 == 0; decimal.significand /= 10)
        decimal.exponent++;
    char digits[24];
    int count = snprintf(digits, sizeof digits, "%" PRIu64, decimal.significand);
    int point = count + decimal.exponent;

    if (point >= count && point <= 21)
        buffer_format(out, "%s%.*s", digits, point - count, zeros);
    else if (point > 0 && point <= 21)
        buffer_format(out, "%.*s.%s", point, digits, digits + point);
    else if (point > -6 && point <= 0)
        buffer_format(out, "0.%.*s%s", -point, zeros, digits);
    else
        buffer_format(out, "%c%s%se%+d", digits[0], count > 1 ? "." : "", digits + 1, point - 1);
}

void number_write(struct buffer *out, double number)
{
    if (fabs(number) <= 0x1p53 && number == floor(number)) {
        buffer_format(out, "%" PRId64, (int64_t)number);
        return;
    }
    if (number < 0)
        buffer_add_char(out, '-');
    write_decimal(out, shortest(fabs(number)));
}
