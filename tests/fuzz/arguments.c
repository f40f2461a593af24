/* A command line, with a line break between its words. It is read and never run. */
#include "cli/frame/arguments.h"

#include "base/text.h"
#include "support/target.h"

#define MAX_WORDS 32

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AUTO(text_free) char *line = text_of_bytes(bytes_of(data, size));
    char *words[MAX_WORDS];
    size_t count = 0;
    for (char *rest = line; rest && count < MAX_WORDS;)
        words[count++] = strsep(&rest, "\n");

    AUTO(invocation_free) struct invocation call = { 0 };
    struct error err;
    if (!arguments_parse(&call, words, count, &err) || !arguments_require(&call, &err))
        REQUIRE(err.code == ERR_USAGE && !strchr(err.message, '\n'));
    REQUIRE(call.depth >= 1 && call.depth <= MAX_COMMAND_DEPTH && call.operand_count <= count);
    for (size_t i = 0; i < call.flag_count; i++)
        REQUIRE(call.flags[i].flag && call.flags[i].value);
    return 0;
}
