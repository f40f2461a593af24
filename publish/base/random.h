/* Identifiers that cannot be guessed. */
#pragma once

#include <stdint.h>

#define UUID_TEXT_SIZE 37

/* A version 4 UUID. Returns `text`. */
char *uuid_random(char text[UUID_TEXT_SIZE]);
