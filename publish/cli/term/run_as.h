/*
 * Root on a home that another user owns works as that user, so that it leaves no file that the endpoint
 * cannot write, and follows no link of theirs with its own rights. A program that is started meanwhile has no
 * way back to root. For anyone but root, and on root's own home, nothing here changes the user.
 */
#pragma once

#include "base/error.h"

/* Before the home is opened. Refuses, with the cure, a home whose database the user then cannot write. */
MUST_CHECK bool run_as_become(const char *home, struct error *err);

/*
 * AUTO(run_as_resume) bool paused = run_as_pause(); is root again until the scope ends, for what belongs to
 * the person at the keyboard: the files that they name, their editor and their login. Write nothing in the
 * home.
 */
MUST_CHECK bool run_as_pause(void);
void run_as_resume(const bool *paused);

/* Is root again, until the next run_as_become. The site must be closed. */
void run_as_leave(void);

/* Gives up the way back, for a command that goes on running. */
void run_as_stay(void);

/* Keeps root's right to read, for a command that searches the user's folders while it writes the home. */
void run_as_keep_reading(void);

/* Whether the present user may write in a folder, or make it. */
bool run_as_may_write(const char *path);

/* Makes a missing folder for the owner, wherever root could. One that is there must be theirs to write. */
MUST_CHECK bool run_as_provide_folder(const char *path, struct error *err);
