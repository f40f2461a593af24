/* Base58 in Bitcoin's alphabet. The arithmetic takes five digits at a time, since it sits on the verifier's
 * path. */
#include "base/encoding.h"

#define GROUP_DIGITS 5
#define GROUP_BASE (58U * 58 * 58 * 58 * 58)
#define MAX_DIGITS (BASE58_MAX_BYTES * 138 / 100 + 1)

static const char alphabet[] = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

/* The value of each character from '1' to 'z', or -1. */
static const int8_t digit_values[] = {
    0,  1,  2,  3,  4,  5,  6,  7,  8,  -1, -1, -1, -1, -1, -1, -1, 9,  10, 11, 12, 13, 14, 15, 16, -1,
    17, 18, 19, 20, 21, -1, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, -1, -1, -1, -1, -1, -1, 33, 34,
    35, 36, 37, 38, 39, 40, 41, 42, 43, -1, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57,
};

/* Limbs of a number, least significant first. */
struct number {
    uint32_t limbs[MAX_DIGITS / GROUP_DIGITS + 2];
    size_t count;
};

static inline void multiply_and_add(struct number *number, uint64_t limb_base, uint64_t factor,
                                    uint64_t carry)
{
    for (size_t i = 0; i < number->count; i++) {
        carry += number->limbs[i] * factor;
        number->limbs[i] = (uint32_t)(carry % limb_base);
        carry /= limb_base;
    }
    for (; carry > 0 && number->count < COUNT_OF(number->limbs); carry /= limb_base)
        number->limbs[number->count++] = (uint32_t)(carry % limb_base);
}

static size_t count_leading(struct bytes bytes, uint8_t value)
{
    size_t count = 0;
    while (count < bytes.len && bytes.data[count] == value)
        count++;
    return count;
}

void base58_encode(struct buffer *out, struct bytes bytes)
{
    if (bytes.len > BASE58_MAX_BYTES)
        __builtin_trap();
    size_t zeros = count_leading(bytes, 0);
    struct number number = { .count = 0 };
    for (size_t at = zeros; at < bytes.len;) {
        uint64_t group = 0;
        uint64_t factor = 1;
        for (int i = 0; i < 4 && at < bytes.len; i++, factor <<= 8)
            group = group << 8 | bytes.data[at++];
        multiply_and_add(&number, GROUP_BASE, factor, group);
    }

    char digits[COUNT_OF(number.limbs) * GROUP_DIGITS];
    size_t start = sizeof digits;
    for (size_t i = 0; i < number.count; i++)
        for (uint32_t limb = number.limbs[i], place = 0; place < GROUP_DIGITS; place++, limb /= 58)
            digits[--start] = alphabet[limb % 58];
    while (start < sizeof digits && digits[start] == '1')
        start++;
    memset(buffer_reserve(out, zeros), '1', zeros);
    buffer_advance(out, zeros);
    buffer_add(out, bytes_of(digits + start, sizeof digits - start));
}

static bool read_digits(struct bytes text, struct number *number)
{
    for (size_t at = 0; at < text.len;) {
        uint64_t group = 0;
        uint64_t factor = 1;
        for (int i = 0; i < GROUP_DIGITS && at < text.len; i++, factor *= 58) {
            uint8_t character = text.data[at++];
            if (character < '1' || character > 'z' || digit_values[character - '1'] < 0)
                return false;
            group = group * 58 + (uint64_t)digit_values[character - '1'];
        }
        multiply_and_add(number, UINT64_C(1) << 32, factor, group);
    }
    return true;
}

static uint8_t byte_at(const struct number *number, size_t place)
{
    return (uint8_t)(number->limbs[place / 4] >> (8 * (place % 4)));
}

bool base58_decode(struct bytes text, uint8_t *out, size_t capacity, size_t *len)
{
    struct number number = { .count = 0 };
    if (text.len > MAX_DIGITS || !read_digits(text, &number))
        return false;
    size_t zeros = count_leading(text, '1');
    size_t significant = number.count * 4;
    while (significant > 0 && byte_at(&number, significant - 1) == 0)
        significant--;
    if (zeros + significant > capacity || zeros + significant > BASE58_MAX_BYTES)
        return false;

    memset(out, 0, zeros);
    for (size_t i = 0; i < significant; i++)
        out[zeros + i] = byte_at(&number, significant - 1 - i);
    *len = zeros + significant;
    return true;
}
