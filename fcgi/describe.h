/* What this build of the endpoint answers, read from the tables that it routes by. */
#pragma once

#include <stdbool.h>

/* Prints {routes: [{method, pattern}], messages: [{type, reply}]}. False when it cannot be written. */
bool describe_endpoint(void);
