/* What logins are made of: tickets, which the site recognises without having stored them, and tokens. */
#pragma once

#include "crypto/hash.h"
#include "ops/site/site.h"

/* A ticket is used up by opening the session that it names. */
struct ticket {
    const char *kind; /* "challenge" or "link"; one never passes for the other */
    const char *session_id;
    const char *did;
    int64_t issued_at;
};

/* Appends its 64 hexadecimal digits. */
MUST_CHECK bool ticket_make(struct site *site, const struct ticket *ticket, struct buffer *text,
                            struct error *err);

/* Fills in issued_at, if the site made this text for the rest. ERR_LOGIN_FAILED. */
MUST_CHECK bool ticket_check(struct site *site, struct ticket *ticket, const char *text, struct error *err);

/* In seconds. */
int64_t ticket_lifetime(const struct site *site);

void token_make(struct buffer *token);

/* The form in which a token is stored. */
struct bytes token_hash(struct bytes token, uint8_t hash[SHA256_SIZE]);
