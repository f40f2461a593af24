#include "cli/term/output.h"

#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <wchar.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"

#define PROGRESS_INTERVAL_MS 100
#define ERASE_LINE "\r\033[K"

static const char *const tone_codes[] = {
    [TONE_STRONG] = "\033[1m",
    [TONE_GOOD] = "\033[32m",
    [TONE_CAUTION] = "\033[33m",
    [TONE_BAD] = "\033[31m",
};

static bool diverted;
static bool progress_showing;
static int write_failure; /* the errno of the first write to standard output that failed */

static FILE *results(void)
{
    return diverted ? stderr : stdout;
}

static bool obeys_escapes(FILE *stream)
{
    return isatty(fileno(stream)) && !text_equal(getenv("TERM"), "dumb");
}

static bool takes_colour(FILE *stream)
{
    const char *no_colour = getenv("NO_COLOR");
    return !(no_colour && *no_colour) && obeys_escapes(stream);
}

static void note_write(bool succeeded)
{
    if (!succeeded && !write_failure)
        write_failure = errno ? errno : EIO;
}

static void put(FILE *stream, struct bytes bytes)
{
    if (progress_showing)
        (void)fputs(ERASE_LINE, stderr);
    progress_showing = false;

    /* Where both streams go to one file, they keep their order. */
    if (stream == stderr)
        note_write(fflush(stdout) == 0);
    size_t written = fwrite(bytes.data, 1, bytes.len, stream);
    if (stream == stdout)
        note_write(written == bytes.len);
}

/* Takes the first character off well-formed text. */
static uint32_t take_character(struct bytes *text)
{
    size_t len = utf8_character_length(*text);
    uint32_t code_point = len < 2 ? text->data[0] : text->data[0] & (0x7fU >> len);
    for (size_t i = 1; i < len; i++)
        code_point = code_point << 6 | (text->data[i] & 0x3fU);
    *text = bytes_after(*text, len ? len : 1);
    return code_point;
}

/* Besides the C0 controls: DEL, the C1 controls, and the marks that reorder or break a line. */
static bool steers_terminal(uint32_t code_point)
{
    return (code_point >= 0x7f && code_point < 0xa0) || (code_point >= 0x2028 && code_point <= 0x202e) ||
           (code_point >= 0x2066 && code_point <= 0x2069);
}

static void add_printable(struct buffer *out, const char *text)
{
    AUTO(text_free) char *copy = text_copy(text);
    text_make_printable(copy);
    for (struct bytes rest = bytes_of_text(copy); rest.len > 0;) {
        uint32_t code_point = take_character(&rest);
        utf8_append(out, steers_terminal(code_point) ? '?' : code_point);
    }
}

static void put_text(FILE *stream, enum tone tone, const char *text, const char *ending)
{
    AUTO(buffer_free) struct buffer out = { 0 };
    bool coloured = tone != TONE_PLAIN && takes_colour(stream);
    buffer_add_text(&out, coloured ? tone_codes[tone] : "");
    add_printable(&out, text);
    buffer_add_text(&out, coloured ? "\033[0m" : "");
    buffer_add_text(&out, ending);
    put(stream, buffer_view(&out));
}

static PRINTF(4, 0) void put_formatted(FILE *stream, enum tone tone, const char *ending, const char *format,
                                       va_list arguments)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_format_list(&text, format, arguments);
    put_text(stream, tone, buffer_view(&text).text, ending);
}

void output_line(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put_formatted(results(), TONE_PLAIN, "\n", format, arguments);
    va_end(arguments);
}

void output_part(enum tone tone, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put_formatted(results(), tone, "", format, arguments);
    va_end(arguments);
}

void output_newline(void)
{
    put(results(), bytes_of_text("\n"));
}

bool output_is_terminal(void)
{
    return isatty(fileno(results()));
}

void output_divert(void)
{
    diverted = true;
}

/* The process stays in the C locale, on which the JSON that we hash depends, so UTF-8 is borrowed for this.
 */
static size_t character_width(uint32_t code_point)
{
    static locale_t unicode;
    if (code_point < 0xa0 || steers_terminal(code_point))
        return 1;
    if (!unicode)
        unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t before = uselocale(unicode);
    int width = wcwidth((wchar_t)code_point);
    uselocale(before);
    return width < 0 ? 1 : (size_t)width;
}

size_t output_width(const char *text)
{
    size_t width = 0;
    for (struct bytes rest = bytes_of_text(text); rest.len > 0;)
        width += character_width(take_character(&rest));
    return width;
}

void output_json_text(struct bytes text)
{
    AUTO(buffer_free) struct buffer out = { 0 };
    while (text.len > 0) {
        uint32_t code_point = take_character(&text);
        if (steers_terminal(code_point))
            buffer_format(&out, "\\u%04" PRIx32, code_point);
        else
            utf8_append(&out, code_point);
    }
    put(stdout, buffer_view(&out));
}

void output_bytes(struct bytes bytes)
{
    put(stdout, bytes);
}

void output_json(const json_t *value)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, value);
    output_json_text(buffer_view(&text));
}

bool output_flush(struct error *err)
{
    note_write(fflush(stdout) == 0);
    return !write_failure ||
           fail(err, ERR_INTERNAL, "cannot write to standard output: %s", strerror(write_failure));
}

bool output_reader_left(void)
{
    return write_failure == EPIPE;
}

bool output_secret(struct bytes secret, struct error *err)
{
    if (!output_flush(err))
        return false;
    note_write(descriptor_write(STDOUT_FILENO, secret));
    return output_flush(err);
}

void output_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    put_formatted(stderr, TONE_PLAIN, "\n", format, arguments);
    va_end(arguments);
}

void output_warning(const char *format, ...)
{
    put_text(stderr, TONE_CAUTION, "warning:", " ");
    va_list arguments;
    va_start(arguments, format);
    put_formatted(stderr, TONE_PLAIN, "\n", format, arguments);
    va_end(arguments);
}

void output_error(const char *message)
{
    put_text(stderr, TONE_BAD, "error:", " ");
    put_text(stderr, TONE_PLAIN, message, "\n");
}

void output_prompt(const char *question)
{
    put_text(stderr, TONE_STRONG, question, " ");
}

void output_progress(int64_t done, int64_t total)
{
    static int64_t last_shown;
    int64_t now = clock_monotonic_ms();
    if (now - last_shown < PROGRESS_INTERVAL_MS)
        return;
    last_shown = now;
    if (!obeys_escapes(stderr))
        return;
    if (total > 0)
        (void)fprintf(stderr, ERASE_LINE "%" PRId64 " of %" PRId64, done, total);
    else
        (void)fprintf(stderr, ERASE_LINE "%" PRId64 " read so far", done);
    progress_showing = true;
}
