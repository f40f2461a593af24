/* What the Tab key offers, from the declarations. The scripts in completion/ ask here, so they know no
 * command. */
#pragma once

#include <stddef.h>

/*
 * `words` follow the program's name, and the last is the one being typed. Prints "files" or "folders" when
 * the shell should offer those; otherwise "words", and then a line "WORD<tab>HELP" for each that fits. It
 * opens no site and no file.
 */
void complete_print(char *const *words, size_t count);
