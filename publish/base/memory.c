#include "base/memory.h"

#include <jansson.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Not abort(), whose core dump could hold keys. Nothing is half-written by stopping at any point. */
static _Noreturn void give_up(const char *why)
{
    fprintf(stderr, "didpress: %s\n", why);
    _exit(EXIT_FAILURE);
}

static void *checked(void *memory)
{
    if (!memory)
        give_up("out of memory");
    return memory;
}

static void *allocate_for_json(size_t size)
{
    return checked(malloc(size));
}

void runtime_start(void)
{
    if (sodium_init() < 0)
        give_up("libsodium could not start");
    json_set_alloc_funcs(allocate_for_json, free);

    /* A seed that strangers cannot guess keeps them from choosing member names that collide. */
    json_object_seed(randombytes_random() | 1);
}

void *memory_new(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size));
}

void *memory_resize(void *memory, size_t count, size_t size)
{
    return checked(reallocarray(memory, count ? count : 1, size));
}

void *memory_grow(void *items, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity)
        return items;
    *capacity = count < 4 ? 8 : count * 2;
    return memory_resize(items, *capacity, size);
}

void memory_free(void *pointer_to_pointer)
{
    void *memory;
    memcpy(&memory, pointer_to_pointer, sizeof memory);
    free(memory);
}
