/*
 * Logging in. The adapter proves who is asking; these operations decide what that earns. A grant of tokens is
 * {session_id, did, created_at, issued_at, access_token, access_expires_at, refresh_token,
 * refresh_expires_at}. Tokens are opaque, and a refusal is ERR_LOGIN_FAILED unless said otherwise.
 */
#pragma once

#include "ops/site/caller.h"

/*
 * {session_id, challenge, expires_at}; ERR_FORBIDDEN for a DID neither on the access list nor an asker.
 * Nothing is stored, so strangers can neither fill the disk with challenges nor push out someone else's.
 */
json_t *login_challenge(struct site *site, const char *did, struct error *err);

/* Grants tokens for a challenge that this site gave the caller. Each challenge works once. */
json_t *login_answer(struct site *site, const struct caller *caller, const char *session_id,
                     const char *challenge, struct error *err);

/* Grants tokens with no challenge: only for a caller who is proven by authcrypt and answered by authcrypt. */
json_t *login_directly(struct site *site, const struct caller *caller, struct error *err);

/* Grants a new access token, beside the same refresh token, which must be the caller's own. */
json_t *login_refresh(struct site *site, const struct caller *caller, const char *refresh_token,
                      struct error *err);

/*
 * The holder of an access token, with the rights that the access list gives them now. ERR_UNAUTHENTICATED for
 * a token that is unknown, expired or revoked. ERR_FORBIDDEN when its holder has left the list, and then
 * caller->did still says who that is.
 */
MUST_CHECK bool login_identify(struct site *site, struct bytes access_token, struct caller *caller,
                               struct error *err);

/* The same for asking a witness, the one thing that a token is good for when its holder is only an asker. */
MUST_CHECK bool login_identify_asker(struct site *site, struct bytes access_token, struct caller *caller,
                                     struct error *err);
