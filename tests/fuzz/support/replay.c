/* `replay NAME FILE...` gives each file to a fuzz target, without libFuzzer. */
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/limits.h"
#include "base/text.h"

/* The build renames each target's entry point to fuzz_NAME, and lists them all here as TARGET(NAME). */
#define TARGET(name) int fuzz_##name(const uint8_t *data, size_t size);
#include "fuzz_targets.inc"
#undef TARGET

static const struct target {
    const char *name;
    int (*run)(const uint8_t *data, size_t size);
} targets[] = {
#define TARGET(name) { #name, fuzz_##name },
#include "fuzz_targets.inc"
};

/* A copy of the exact size, so that the sanitizer sees a read past its end. */
static void give(const struct target *target, struct bytes input)
{
    AUTO(memory_free) uint8_t *copy = memory_new(input.len + 1, 1);
    memcpy(copy + 1, input.data, input.len);
    target->run(copy + 1, input.len);
}

static bool replay(const struct target *target, char **paths)
{
    give(target, bytes_of("", 0));
    for (; *paths; paths++) {
        AUTO(buffer_free) struct buffer input = { 0 };
        struct error err;
        fprintf(stderr, "%s\n", *paths);
        if (!file_read(*paths, DEFAULT_LOG_BYTES, &input, &err)) {
            fprintf(stderr, "%s\n", err.message);
            return false;
        }
        give(target, buffer_view(&input));
    }
    return true;
}

int main(int argc, char **argv)
{
    runtime_start();
    for (size_t i = 0; argc > 2 && i < COUNT_OF(targets); i++)
        if (text_equal(argv[1], targets[i].name))
            return replay(&targets[i], argv + 2) ? EXIT_SUCCESS : EXIT_FAILURE;
    fputs("usage: replay NAME FILE...\nEvery target needs at least one file in tests/fuzz/seeds/NAME/.\n",
          stderr);
    return EXIT_FAILURE;
}
