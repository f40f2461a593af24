/* The seeds of whoever controls DIDs: a site's generations, or the one on a laptop. */
#pragma once

#include "crypto/seed.h"

/* AUTO(keyring_wipe) struct keyring keyring = { 0 }; a seed's index is its generation. */
struct keyring {
    struct seed *seeds;
    size_t count;
    size_t active; /* the one that new keys come from */
};

/* It becomes the active one. */
void keyring_add(struct keyring *keyring, const struct seed *seed);
void keyring_wipe(struct keyring *keyring);
