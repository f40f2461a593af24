#include "base/memory.h"

#include <jansson.h>
#include <malloc.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef STATIC_PROGRAMS
#include <nss.h>
#include <openssl/crypto.h>
#endif
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

/* Far more than a message that carries a secret. A longer block is a log, and is not worth copying to wipe.
 */
#define WIPED_BYTES ((size_t)64 * 1024)

/* Deeper than the calls that handle a secret go. */
#define WIPED_STACK_BYTES ((size_t)64 * 1024)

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

/* A static program crashes on loading a module that was built for another C library, so it must ask for none.
 */
static void shun_host_modules(void)
{
#ifdef STATIC_PROGRAMS
    __nss_configure_lookup("passwd", "files");
    __nss_configure_lookup("group", "files");
    __nss_configure_lookup("initgroups", "files");
    __nss_configure_lookup("hosts", "files dns");

    /* The host's openssl.cnf may name providers and engines. The default provider is linked in. */
    if (!OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL))
        give_up("OpenSSL could not start");
#endif
}

void runtime_start(void)
{
    shun_host_modules();
    if (sodium_init() < 0)
        give_up("libsodium could not start");
    json_set_alloc_funcs(allocate_for_json, memory_release);

    /* A seed that strangers cannot guess keeps them from choosing member names that collide. */
    json_object_seed(randombytes_random() | 1);
}

void *memory_new(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size));
}

void *memory_resize(void *memory, size_t count, size_t size)
{
    size_t held = malloc_usable_size(memory);
    if (held == 0 || held > WIPED_BYTES)
        return checked(reallocarray(memory, count ? count : 1, size));

    /* realloc would leave a copy behind. */
    void *moved = checked(reallocarray(NULL, count ? count : 1, size));
    memcpy(moved, memory, held < count * size ? held : count * size);
    memory_release(memory);
    return moved;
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
    memory_release(memory);
}

void memory_release(void *memory)
{
    if (!memory)
        return;
    size_t held = malloc_usable_size(memory);
    sodium_memzero(memory, held < WIPED_BYTES ? held : WIPED_BYTES);
    free(memory);
}

void memory_wipe_stack(void)
{
    sodium_stackzero(WIPED_STACK_BYTES);
}

/* A dump that is piped to a program ignores the limit, but not prctl. */
void runtime_forbid_core_dumps(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
#ifndef __SANITIZE_ADDRESS__
    prctl(PR_SET_DUMPABLE, 0);
#endif
}
