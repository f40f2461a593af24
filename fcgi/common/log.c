#include "common/log.h"

#include <errno.h>
#include <stdio.h>

#include "base/text.h"

void log_line(const char *format, ...)
{
    AUTO(buffer_free) struct buffer line = { 0 };
    buffer_format(&line, "%s: ", program_invocation_short_name);
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&line, format, arguments);
    va_end(arguments);
    text_make_printable(line.text);

    /* In one write, since workers share the log. */
    buffer_add_char(&line, '\n');
    (void)fputs(line.text, stderr);
}

void log_fault(const char *doing, const struct error *err)
{
    if (err->code == ERR_INTERNAL)
        log_line("%s: %s", doing, err->message);
}
