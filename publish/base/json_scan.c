/* A strict reader of RFC 8259. Jansson's own takes a byte at a time through a callback, and copies each
 * string three times. */
#include "base/json_scan.h"

#include <math.h>
#include <stdlib.h>

#include "base/encoding.h"
#include "base/text.h"

struct scanner {
    const char *at;
    const char *end;
    bool allow_nul;
    bool all_reals;        /* whole numbers become doubles too */
    bool overflowed;       /* a whole number did not fit 64 bits */
    struct buffer scratch; /* the latest number, or string value with escapes */
};

static json_t *scan_value(struct scanner *scanner, int64_t levels);

static struct bytes rest(const struct scanner *scanner)
{
    return bytes_of(scanner->at, (size_t)(scanner->end - scanner->at));
}

/* NUL at the end of the text, which no rule accepts. */
static char peek(const struct scanner *scanner)
{
    return scanner->at < scanner->end ? *scanner->at : (char)0;
}

static bool take(struct scanner *scanner, char wanted)
{
    if (peek(scanner) != wanted)
        return false;
    scanner->at++;
    return true;
}

static inline void skip_space(struct scanner *scanner)
{
    for (char next; (next = peek(scanner)) <= ' '; scanner->at++)
        if (next != ' ' && next != '\n' && next != '\t' && next != '\r')
            break;
}

static inline bool take_token(struct scanner *scanner, char wanted)
{
    skip_space(scanner);
    return take(scanner, wanted);
}

static bool take_word(struct scanner *scanner, const char *word)
{
    if (!bytes_start_with(rest(scanner), word))
        return false;
    scanner->at += strlen(word);
    return true;
}

static bool take_digits(struct scanner *scanner)
{
    const char *start = scanner->at;
    while (peek(scanner) >= '0' && peek(scanner) <= '9')
        scanner->at++;
    return scanner->at > start;
}

static inline struct bytes take_plain(struct scanner *scanner)
{
    struct bytes plain = bytes_of(scanner->at, json_plain_length(rest(scanner)));
    scanner->at += plain.len;
    return plain;
}

static bool take_code_unit(struct scanner *scanner, uint32_t *unit)
{
    uint8_t pair[2];
    if (rest(scanner).len < 4 || !hex_decode(bytes_of(scanner->at, 4), pair, sizeof pair))
        return false;
    scanner->at += 4;
    *unit = (uint32_t)pair[0] << 8 | pair[1];
    return true;
}

/* What follows "\u". A surrogate stands only as the first of a pair, or its second. */
static bool unescape_code_point(struct scanner *scanner, bool allow_nul, struct buffer *out)
{
    uint32_t point;
    if (!take_code_unit(scanner, &point) || (point == 0 && !allow_nul) || (point & 0xfc00) == 0xdc00)
        return false;
    if ((point & 0xfc00) == 0xd800) {
        uint32_t low;
        if (!take_word(scanner, "\\u") || !take_code_unit(scanner, &low) || (low & 0xfc00) != 0xdc00)
            return false;
        point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
    }
    utf8_append(out, point);
    return true;
}

static bool unescape(struct scanner *scanner, bool allow_nul, struct buffer *out)
{
    static const char meanings[UINT8_MAX + 1] = {
        ['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
        ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t',
    };
    char meaning = meanings[(uint8_t)peek(scanner)];
    if (!meaning)
        return take(scanner, 'u') && unescape_code_point(scanner, allow_nul, out);
    scanner->at++;
    buffer_add_char(out, meaning);
    return true;
}

/* From after the opening quote. *string points into the text, or into `storage` if there were escapes. */
static bool scan_string(struct scanner *scanner, bool allow_nul, struct buffer *storage, struct bytes *string)
{
    *string = take_plain(scanner);
    if (take(scanner, '"'))
        return true;
    buffer_truncate(storage, 0);
    buffer_add(storage, *string);
    while (take(scanner, '\\')) {
        if (!unescape(scanner, allow_nul, storage))
            return false;
        buffer_add(storage, take_plain(scanner));
    }
    *string = buffer_view(storage);
    return take(scanner, '"');
}

static json_t *integer_of(struct scanner *scanner, struct bytes text)
{
    bool negative = text.text[0] == '-';
    json_int_t number = 0;
    for (size_t i = negative ? 1 : 0; i < text.len; i++) {
        int digit = text.text[i] - '0';
        if (__builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, negative ? -digit : digit, &number)) {
            scanner->overflowed = true;
            return NULL;
        }
    }
    return json_integer(number);
}

static json_t *real_of(struct scanner *scanner, struct bytes text)
{
    buffer_truncate(&scanner->scratch, 0);
    buffer_add(&scanner->scratch, text);
    double number = strtod(scanner->scratch.text, NULL);
    return isfinite(number) ? json_real(number) : NULL;
}

static json_t *scan_number(struct scanner *scanner)
{
    const char *start = scanner->at;
    take(scanner, '-');
    if (!take(scanner, '0') && !take_digits(scanner))
        return NULL;
    const char *whole_end = scanner->at;
    if (take(scanner, '.') && !take_digits(scanner))
        return NULL;
    if (take(scanner, 'e') || take(scanner, 'E')) {
        if (!take(scanner, '+'))
            take(scanner, '-');
        if (!take_digits(scanner))
            return NULL;
    }
    struct bytes text = bytes_of(start, (size_t)(scanner->at - start));
    return scanner->at == whole_end && !scanner->all_reals ? integer_of(scanner, text)
                                                           : real_of(scanner, text);
}

static bool scan_items(struct scanner *scanner, json_t *array, int64_t levels)
{
    if (take_token(scanner, ']'))
        return true;
    do {
        json_t *item = scan_value(scanner, levels);
        if (!item || json_array_append_new(array, item) != 0)
            return false;
    } while (take_token(scanner, ','));
    return take(scanner, ']');
}

static bool scan_members(struct scanner *scanner, json_t *object, int64_t levels)
{
    if (take_token(scanner, '}'))
        return true;
    AUTO(buffer_free) struct buffer storage = { 0 };
    size_t count = 0;
    do {
        struct bytes name;
        if (!take_token(scanner, '"') || !scan_string(scanner, false, &storage, &name) ||
            !take_token(scanner, ':'))
            return false;
        json_t *value = scan_value(scanner, levels);
        if (!value || json_object_setn_new_nocheck(object, name.text, name.len, value) != 0)
            return false;
        count++;
    } while (take_token(scanner, ','));

    /* A repeated name took the place of the first, and so left the object short. */
    return take(scanner, '}') && json_object_size(object) == count;
}

static json_t *kept_if(bool sound, json_t *value)
{
    if (sound)
        return value;
    json_decref(value);
    return NULL;
}

/* `levels` is how many arrays and objects may yet be opened, one inside another. */
static json_t *scan_value(struct scanner *scanner, int64_t levels)
{
    if (take_token(scanner, '"')) {
        struct bytes string;
        return scan_string(scanner, scanner->allow_nul, &scanner->scratch, &string)
                   ? json_stringn_nocheck(string.text, string.len)
                   : NULL;
    }
    if (levels > 0 && take(scanner, '{')) {
        json_t *object = json_object();
        return kept_if(scan_members(scanner, object, levels - 1), object);
    }
    if (levels > 0 && take(scanner, '[')) {
        json_t *array = json_array();
        return kept_if(scan_items(scanner, array, levels - 1), array);
    }
    switch (peek(scanner)) {
    case 't':
        return take_word(scanner, "true") ? json_true() : NULL;
    case 'f':
        return take_word(scanner, "false") ? json_false() : NULL;
    case 'n':
        return take_word(scanner, "null") ? json_null() : NULL;
    default:
        return scan_number(scanner);
    }
}

json_t *json_scan(struct bytes text, int64_t max_depth, bool allow_nul)
{
    if (text.len == 0 || utf8_valid_length(text) != text.len)
        return NULL;
    struct scanner scanner = { .at = text.text, .end = text.text + text.len, .allow_nul = allow_nul };
    json_t *value = scan_value(&scanner, max_depth);

    /* JSON's numbers are doubles, so a whole one past 63 bits is no fault: all are then read as doubles. */
    if (scanner.overflowed) {
        scanner.at = text.text;
        scanner.all_reals = true;
        value = scan_value(&scanner, max_depth);
    }
    buffer_free(&scanner.scratch);
    skip_space(&scanner);
    return kept_if(scanner.at == scanner.end, value);
}
