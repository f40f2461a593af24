/* How each error is told to each kind of caller. */
#pragma once

#include "base/error.h"

/* A REST client that accepts this is given an operation's result as it is, as `didpress --json` prints it. */
#define RESULT_MEDIA_TYPE "application/vnd.didpress+json"

struct refusal {
    const char *name; /* stable, for scripts and stored outcomes: "invalid-log" */
    int http_status;
    const char *rest_prefix;  /* "validation error"; NULL when the text is only the public message */
    const char *problem_code; /* "e.p.did.invalid-log" */
    int exit_status;
};

const struct refusal *refusal_of(enum error_code code);

/* ERR_INTERNAL for a name that is not in the table. */
enum error_code refusal_code(const char *name);

/* The message that a remote caller may see. Internal detail belongs in the log. */
const char *refusal_public_message(const struct error *err);
