#include "cli/confirm.h"

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "base/input.h"
#include "base/text.h"
#include "cli/output.h"

static bool user_agrees(void)
{
    AUTO(text_free) char *line = NULL;
    size_t capacity = 0;
    output_prompt("Go on? [y/N]");
    if (getline(&line, &capacity, stdin) < 0) {
        output_note("%s", "");
        return false;
    }
    AUTO(text_free) char *answer = input_trim(line);
    return strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0;
}

bool confirm(const struct invocation *call, struct error *err, const char *format, ...)
{
    if (call_has(call, "yes"))
        return true;
    AUTO(buffer_free) struct buffer loss = { 0 };
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&loss, format, arguments);
    va_end(arguments);

    output_note("%s", buffer_view(&loss).text);
    if (!isatty(STDIN_FILENO) || !isatty(STDERR_FILENO))
        return fail(err, ERR_USAGE,
                    "there is no terminal to ask on, so nothing was changed; add --yes to go on");
    return user_agrees() || fail(err, ERR_INVALID, "cancelled; nothing was changed");
}
