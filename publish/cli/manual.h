/* The part of didpress(1) that is made from the declarations. */
#pragma once

/* Prints the sections from NAME to COMMANDS, in the man macros and in ASCII. */
void manual_print(void);
