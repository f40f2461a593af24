/*
 * Allocation that cannot fail, and scoped cleanup. Running out of memory ends the process.
 *
 * Any JSON value, buffer or text may have held a phrase or a private key, so the first 64 KiB of each are
 * wiped when it is freed or moved.
 */
#pragma once

#include <stddef.h>

#define AUTO(release) __attribute__((cleanup(release)))
#define PRINTF(format_index, first_index) __attribute__((format(printf, format_index, first_index)))
#define MUST_CHECK __attribute__((warn_unused_result))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Prepares libsodium and Jansson. Every program calls it first. */
void runtime_start(void);

/* A core dump would hold the site's keys. */
void runtime_forbid_core_dumps(void);

/* Zeroed memory for `count` items. */
__attribute__((returns_nonnull)) void *memory_new(size_t count, size_t size);
__attribute__((returns_nonnull)) void *memory_resize(void *memory, size_t count, size_t size);

/* Returns `items` with room for one more than `count`, doubling *capacity when it is full. */
__attribute__((returns_nonnull)) void *memory_grow(void *items, size_t count, size_t *capacity, size_t size);

/* For AUTO on any pointer that came from the functions above. */
void memory_free(void *pointer_to_pointer);

/* Wipes and frees. */
void memory_release(void *memory);

/* Wipes what the functions that have returned left on the stack. */
void memory_wipe_stack(void);
