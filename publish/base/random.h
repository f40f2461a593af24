/* Identifiers that cannot be guessed. */
#pragma once

#include <stdint.h>

#define UUID_TEXT_SIZE 37

/* A version 4 UUID. Returns `text`. */
char *uuid_random(char text[UUID_TEXT_SIZE]);

/* The version 4 UUID made of these bytes. Returns `text`. */
char *uuid_format(const uint8_t bytes[16], char text[UUID_TEXT_SIZE]);
