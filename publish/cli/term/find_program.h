/* Where other programs are installed. Each function gives a full path, or ERR_NOT_FOUND with the cure. */
#pragma once

#include "base/error.h"

char *find_program_nginx(struct error *err);
char *find_program_self(struct error *err);
char *find_program_endpoint(struct error *err);
char *find_program_mediator(struct error *err);
