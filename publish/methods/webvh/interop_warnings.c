#include "methods/webvh/interop_warnings.h"

#include <stdarg.h>
#include <stdio.h>

bool interop_warning_give(struct interop_warnings *cautions, enum interop_warning_kind kind,
                          struct error *err, const char *format, ...)
{
    uint32_t bit = UINT32_C(1) << kind;
    if (cautions->given & bit)
        return true;

    char message[sizeof err->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (cautions->options->strict)
        return fail(err, ERR_LOG_INVALID, "%s (refused because checking is strict)", message);
    cautions->given |= bit;
    warning_add(cautions->options->warnings, "%s", message);
    return true;
}
