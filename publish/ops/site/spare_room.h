/*
 * Room that the home holds back for the day when its disk is full. Even deleting needs some room for the
 * database's journal, so without this a full site could never be made smaller.
 */
#pragma once

#include "base/error.h"

#define SITE_SPARE "didpress.spare"

/* Holds the room back, or as much of it as there is. */
void spare_room_keep(const char *home);

/* Frees it. False when there was none. */
bool spare_room_release(const char *home);

/* The same if the disk, or the user's quota, has hardly any other room. */
bool spare_room_release_if_full(const char *home);

/* The same after a failure, if a full disk caused it and it changed nothing. True when a second try is worth
 * it. */
bool spare_room_rescues(const char *home, const struct error *failure);
