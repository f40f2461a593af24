/*
 * Root on a home that another user owns works as that user, so that it leaves no file that the endpoint
 * cannot write, and follows no link of theirs with its own rights. A program that is started meanwhile has no
 * way back to root. For anyone but root, and on root's own home, nothing here changes the user.
 */
#pragma once

#include "base/error.h"

/* Before the home is opened. Refuses, with the cure, a home whose database the user then cannot write. */
MUST_CHECK bool owner_become(const char *home, struct error *err);

/*
 * AUTO(owner_resume) bool paused = owner_pause(); is root again until the scope ends, for what belongs to the
 * person at the keyboard: the files that they name, their editor and their login. Write nothing in the home.
 */
MUST_CHECK bool owner_pause(void);
void owner_resume(const bool *paused);

/* Is root again, until the next owner_become. The site must be closed. */
void owner_leave(void);

/* Gives up the way back, for a command that goes on running. */
void owner_stay(void);

/* Keeps root's right to read, for a command that searches the user's folders while it writes the home. */
void owner_keep_reading(void);

/* Whether the present user may write in a folder, or make it. */
bool owner_may_write(const char *path);

/* Makes a missing folder for the owner, wherever root could. One that is there must be theirs to write. */
MUST_CHECK bool owner_provide_folder(const char *path, struct error *err);
