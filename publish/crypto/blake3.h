/* BLAKE3's plain hash, at its usual length. It is the one primitive written here: Debian 12 has no library of
 * it. */
#pragma once

#include "base/bytes.h"

#define BLAKE3_SIZE 32

void blake3(struct bytes input, uint8_t digest[BLAKE3_SIZE]);
