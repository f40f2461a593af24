/* Allocation that cannot fail, and scoped cleanup. Running out of memory ends the process. */
#pragma once

#include <stddef.h>

#define AUTO(release) __attribute__((cleanup(release)))
#define PRINTF(format_index, first_index) __attribute__((format(printf, format_index, first_index)))
#define MUST_CHECK __attribute__((warn_unused_result))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Prepares libsodium and Jansson. Every program calls it first. */
void runtime_start(void);

/* Zeroed memory for `count` items. */
__attribute__((returns_nonnull)) void *memory_new(size_t count, size_t size);
__attribute__((returns_nonnull)) void *memory_resize(void *memory, size_t count, size_t size);

/* Returns `items` with room for one more than `count`, doubling *capacity when it is full. */
__attribute__((returns_nonnull)) void *memory_grow(void *items, size_t count, size_t *capacity, size_t size);

/* For AUTO on any pointer that came from the functions above. */
void memory_free(void *pointer_to_pointer);
