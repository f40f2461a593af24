#include "support.h"

#include <stdlib.h>

#include "base/file.h"
#include "base/limits.h"

void check_ok(bool succeeded, const struct error *err, const char *file, int line)
{
    if (succeeded)
        return;
    print_error("refused with code %d: %s\n", err->code, err->message);
    _fail(file, line);
}

void check_refused(bool succeeded, const struct error *err, enum error_code code, const char *words,
                   const char *file, int line)
{
    if (succeeded)
        print_error("succeeded, but should have been refused with \"%s\"\n", words);
    else if (err->code != code || !strstr(err->message, words))
        print_error("expected code %d and \"%s\", got code %d: %s\n", code, words, err->code, err->message);
    else
        return;
    _fail(file, line);
}

void require_vectors(void)
{
    const char *folder = getenv("DIDPRESS_VECTORS");
    if (!folder || !*folder)
        skip();
}

char *vector_path(const char *format, ...)
{
    struct buffer path = { 0 };
    const char *folder = getenv("DIDPRESS_VECTORS");
    buffer_format(&path, "%s/", folder ? folder : ".");
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&path, format, arguments);
    va_end(arguments);
    return buffer_take(&path);
}

void vector_read(const char *relative_path, struct buffer *out)
{
    struct error err;
    AUTO(text_free) char *path = vector_path("%s", relative_path);
    assert_ok(file_read(path, DEFAULT_LOG_BYTES, out, &err), &err);
}

json_t *json_of(const char *text)
{
    struct error err;
    json_t *value = json_read_signed(bytes_of_text(text), MAX_JSON_DEPTH, &err);
    assert_ok(value, &err);
    return value;
}
