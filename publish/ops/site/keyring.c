#include "ops/site/keyring.h"

#include <sodium.h>
#include <stdlib.h>

void keyring_add(struct keyring *keyring, const struct seed *seed)
{
    /* Not realloc, which would leave a copy of the seeds behind. */
    size_t count = keyring->count;
    struct seed *seeds = memory_new(count + 1, sizeof *seeds);
    for (size_t i = 0; i < count; i++)
        seeds[i] = keyring->seeds[i];
    seeds[count] = *seed;
    keyring_wipe(keyring);
    *keyring = (struct keyring){ seeds, count + 1, count };
}

void keyring_wipe(struct keyring *keyring)
{
    if (keyring->seeds)
        sodium_memzero(keyring->seeds, keyring->count * sizeof *keyring->seeds);
    free(keyring->seeds);
    *keyring = (struct keyring){ 0 };
}
