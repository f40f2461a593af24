#include "base/error.h"

#include <errno.h>
#include <stdio.h>

#include "base/json.h"
#include "base/text.h"

#define MAX_WARNINGS 20

static PRINTF(3, 0) void word(char *message, size_t size, const char *format, va_list arguments)
{
    if (vsnprintf(message, size, format, arguments) >= (int)size)
        memcpy(message + size - sizeof "...", "...", sizeof "...");
    text_make_printable(message);
}

void error_set(struct error *err, enum error_code code, const char *format, ...)
{
    /* Worded aside, because the old message may be one of the arguments. */
    struct error fresh = { .code = code };
    va_list arguments;
    va_start(arguments, format);
    word(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *err = fresh;
}

void error_wrap(struct error *err, enum error_code code, const char *format, ...)
{
    char context[sizeof err->message];
    int retry_after = err->retry_after;
    const char *public_message = err->public_message;
    va_list arguments;
    va_start(arguments, format);
    word(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(err, code, "%s: %s", context, err->message);
    err->retry_after = retry_after;
    err->public_message = public_message;
}

void error_set_system(struct error *err, const char *format, ...)
{
    int cause = errno;
    char context[sizeof err->message];
    va_list arguments;
    va_start(arguments, format);
    word(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(err, ERR_INTERNAL, "%s: %s", context, strerror(cause));
    errno = cause;
}

void warning_add(json_t *warnings, const char *format, ...)
{
    if (!warnings || json_array_size(warnings) >= MAX_WARNINGS)
        return;
    struct error line;
    va_list arguments;
    va_start(arguments, format);
    word(line.message, sizeof line.message, format, arguments);
    va_end(arguments);
    if (!json_list_has(warnings, line.message))
        json_array_append_new(warnings, json_string(line.message));
}
