#include "cli/frame/confirm.h"

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "base/input.h"
#include "base/text.h"
#include "cli/term/output.h"

static bool user_agrees(FILE *terminal)
{
    AUTO(text_free) char *line = NULL;
    size_t capacity = 0;
    output_prompt("Go on? [y/N]");
    if (getline(&line, &capacity, terminal) < 0) {
        output_note("%s", "");
        return false;
    }
    AUTO(text_free) char *answer = input_trim(line);
    return strcasecmp(answer, "y") == 0 || strcasecmp(answer, "yes") == 0;
}

/* Where standard input was a file of the command's, the answer comes from the terminal itself. */
static FILE *open_terminal(const struct invocation *call)
{
    if (!isatty(STDERR_FILENO))
        return NULL;
    return isatty(STDIN_FILENO) ? stdin : call->input_taken ? fopen("/dev/tty", "re") : NULL;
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
    FILE *terminal = open_terminal(call);
    if (!terminal)
        return fail(err, ERR_USAGE,
                    "there is no terminal to ask on, so nothing was changed; add --yes to go on");
    bool agreed = user_agrees(terminal);
    if (terminal != stdin)
        (void)fclose(terminal);
    return agreed || fail(err, ERR_INVALID, "cancelled; nothing was changed");
}
