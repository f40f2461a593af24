#include "methods/log_file.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/input.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Far less than any entry takes. It bounds the list of lines that a file of "{}" could make us build. */
#define MIN_ENTRY_BYTES 64

struct reader {
    struct bytes text;
    size_t at;
    size_t line_feed; /* the next one, remembered so that a file without any is searched once */
    const struct limits *limits;
    struct log_file *log;
    size_t capacity;
};

static bool is_break(char character)
{
    return character == '\n' || character == '\r';
}

static bool is_space(char character)
{
    return character == ' ' || character == '\t' || is_break(character);
}

/* Files that were joined have a byte-order mark each. */
static size_t after_space(struct bytes text, size_t at)
{
    for (;;) {
        if (at < text.len && is_space(text.text[at]))
            at++;
        else if (bytes_start_with(bytes_after(text, at), BYTE_ORDER_MARK))
            at += strlen(BYTE_ORDER_MARK);
        else
            return at;
    }
}

static char character_at(struct bytes text, size_t at)
{
    return at < text.len ? text.text[at] : (char)'\0';
}

/* Skips white space and returns what follows it, or NUL at the end. */
static char peek(struct reader *reader)
{
    reader->at = after_space(reader->text, reader->at);
    return character_at(reader->text, reader->at);
}

static size_t find(struct bytes text, size_t from, size_t to, char character)
{
    const char *found = memchr(text.text + from, character, to - from);
    return found ? (size_t)(found - text.text) : to;
}

static struct bytes rest_of_line(struct reader *reader)
{
    if (reader->line_feed <= reader->at)
        reader->line_feed = find(reader->text, reader->at, reader->text.len, '\n');
    size_t end = find(reader->text, reader->at, reader->line_feed, '\r');
    return bytes_of(reader->text.text + reader->at, end - reader->at);
}

static bool refuse_here(const struct reader *reader, const char *fault, struct error *err)
{
    size_t line = 1;
    for (size_t i = 0; i < reader->at; i++)
        line += reader->text.text[i] == '\n';
    return fail_at(reader->log->count + 1, err, ERR_LOG_INVALID, "entry %zu, on line %zu, %s",
                   reader->log->count + 1, line, fault);
}

bool log_file_check_entry_size(struct bytes line, int64_t number, const struct limits *limits,
                               struct error *err)
{
    if ((int64_t)line.len > limits->entry_bytes)
        return fail_at(number, err, ERR_TOO_LARGE,
                       "entry %" PRId64 " takes %zu bytes, and the limit is %" PRId64
                       "; move bulky data out of the DID document",
                       number, line.len, limits->entry_bytes);
    return true;
}

static bool add_entry(struct reader *reader, struct bytes line, struct error *err)
{
    struct log_file *log = reader->log;
    if (!log_file_check_entry_size(line, (int64_t)log->count + 1, reader->limits, err))
        return false;
    if ((int64_t)log->count > reader->limits->log_bytes / MIN_ENTRY_BYTES)
        return fail(err, ERR_TOO_LARGE, "the log has more lines than a log of %" PRId64 " bytes can have",
                    reader->limits->log_bytes);
    log->lines = memory_grow(log->lines, log->count, &reader->capacity, sizeof *log->lines);
    log->lines[log->count++] = line;
    return true;
}

/* The offset of the quote that closes the string opened at `at`, or of what cuts the string short. */
static size_t string_end(struct bytes text, size_t at)
{
    for (at++; at < text.len && text.text[at] != '"' && !is_break(text.text[at]); at++)
        if (text.text[at] == '\\' && at + 1 < text.len && !is_break(text.text[at + 1]))
            at++;
    return at;
}

/* Moves past the object or array that starts here. */
static bool skip_value(struct reader *reader, bool *spread, struct error *err)
{
    size_t depth = 0;
    for (size_t at = reader->at; at < reader->text.len; at++) {
        char character = reader->text.text[at];
        if (character == '"') {
            at = string_end(reader->text, at);
            if (character_at(reader->text, at) != '"')
                break;
        } else if (character == '{' || character == '[') {
            depth++;
        } else if ((character == '}' || character == ']') && --depth == 0) {
            reader->at = at + 1;
            return true;
        }
        *spread = *spread || is_break(character);
    }
    return refuse_here(
        reader, "stops short, as if it had been cut off or its line wrapped; use the original file", err);
}

static bool is_punctuation(char character)
{
    return character && strchr("{}[],:\"", character);
}

static struct bytes compact(struct reader *reader, struct bytes value)
{
    /* Room for all that may follow is taken at once, since growing would move the entries before. */
    struct buffer *out = &reader->log->compacted;
    if (out->len == 0)
        buffer_reserve(out, reader->text.len);
    char *kept = out->text + out->len;
    size_t len = 0;
    for (size_t at = 0; at < value.len; at++) {
        if (value.text[at] == '"') {
            size_t end = string_end(value, at);
            memcpy(kept + len, value.text + at, end - at + 1);
            len += end - at + 1;
            at = end;
        } else if (!is_space(value.text[at])) {
            kept[len++] = value.text[at];
        } else if (!is_space(value.text[at + 1]) && !is_punctuation(kept[len - 1]) &&
                   !is_punctuation(value.text[at + 1])) {
            /* "1 2" is malformed, and must not turn into 12. */
            kept[len++] = ' ';
        }
    }
    buffer_advance(out, len);
    return bytes_of(kept, len);
}

static bool scan_entry(struct reader *reader, struct bytes *entry, struct error *err)
{
    char first = peek(reader);
    if (first != '{' && first != '[')
        return refuse_here(reader, "is not a JSON object; a log holds one on each line and nothing else",
                           err);
    size_t start = reader->at;
    bool spread = false;
    if (!skip_value(reader, &spread, err))
        return false;
    *entry = bytes_of(reader->text.text + start, reader->at - start);
    if (spread)
        *entry = compact(reader, *entry);
    return true;
}

/* Within a JSON value '{' never follows '}', so such a line is a whole entry and needs no scan. */
static bool take_whole_line(struct reader *reader, struct bytes *entry)
{
    struct bytes line = rest_of_line(reader);
    size_t next = after_space(reader->text, reader->at + line.len);
    while (line.len > 0 && is_space(line.text[line.len - 1]))
        line.len--;
    if (!bytes_start_with(line, "{") || line.text[line.len - 1] != '}' ||
        (next < reader->text.len && reader->text.text[next] != '{'))
        return false;
    *entry = line;
    reader->at = next;
    return true;
}

static bool read_line(struct reader *reader, struct error *err)
{
    struct bytes entry = { 0 };
    if (take_whole_line(reader, &entry))
        return add_entry(reader, entry, err);
    if (!scan_entry(reader, &entry, err))
        return false;
    if (bytes_trim(rest_of_line(reader)).len > 0)
        return refuse_here(reader, "is followed by more text; give each entry a line of its own", err);
    return add_entry(reader, entry, err);
}

static bool read_lines(struct reader *reader, struct error *err)
{
    while (peek(reader) || reader->at < reader->text.len)
        if (!read_line(reader, err))
            return false;
    return true;
}

static bool read_array(struct reader *reader, struct error *err)
{
    do {
        reader->at++;
        struct bytes entry = { 0 };
        if (!scan_entry(reader, &entry, err) || !add_entry(reader, entry, err))
            return false;
    } while (peek(reader) == ',');
    if (peek(reader) != ']' || after_space(reader->text, reader->at + 1) < reader->text.len)
        return fail(err, ERR_LOG_INVALID,
                    "the log is a JSON array that is cut off or malformed after entry %zu; use the original "
                    "file",
                    reader->log->count);
    return true;
}

static bool read_entries(struct reader *reader, struct error *err)
{
    if (peek(reader) != '[')
        return read_lines(reader, err);

    /* An array that opens with a string is itself an entry, in the shape that did:tdw had. */
    char first = character_at(reader->text, after_space(reader->text, reader->at + 1));
    if (first == ']')
        return true;
    return first == '"' ? read_lines(reader, err) : read_array(reader, err);
}

static bool refuse_size(const struct limits *limits, struct error *err)
{
    return fail(err, ERR_TOO_LARGE, "the log is larger than the limit of %" PRId64 " bytes",
                limits->log_bytes);
}

bool log_file_cut(struct bytes input, const struct limits *limits, struct log_file *log, struct error *err)
{
    /* The limit is on the text, which UTF-32 makes four times as long. */
    if ((int64_t)(input.len / 4) > limits->log_bytes)
        return refuse_size(limits, err);
    struct reader reader = { .limits = limits, .log = log };
    if (!input_decode(input, "the log", &log->storage, &reader.text, err)) {
        err->code = ERR_LOG_INVALID;
        return false;
    }
    if ((int64_t)reader.text.len > limits->log_bytes)
        return refuse_size(limits, err);
    if (!read_entries(&reader, err))
        return false;
    return log->count > 0 || fail(err, ERR_LOG_INVALID, "the log has no entries");
}

void log_file_free(struct log_file *log)
{
    free(log->lines);
    buffer_free(&log->storage);
    buffer_free(&log->compacted);
    *log = (struct log_file){ 0 };
}
