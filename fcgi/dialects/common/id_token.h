/* Logging in with a self-issued ID token: a JWT that a DID signs, whose nonce is our challenge. */
#pragma once

#include "ops/site/site.h"

/* Reads {id_token, session_id}, and gives a grant of tokens as ops/access/login.h describes it. */
json_t *id_token_log_in(struct site *site, const json_t *payload, struct error *err);
