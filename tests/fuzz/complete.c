/* A half-typed command line, with a line break between its words. */
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "cli/complete.h"

#define MAX_WORDS 16

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool silenced;
    if (!silenced && !freopen("/dev/null", "w", stdout))
        abort();
    silenced = true;

    AUTO(text_free) char *line = text_of_bytes(bytes_of(data, size));
    char *words[MAX_WORDS];
    size_t count = 0;
    for (char *rest = line; rest && count < MAX_WORDS;)
        words[count++] = strsep(&rest, "\n");
    complete_print(words, count);
    return 0;
}
