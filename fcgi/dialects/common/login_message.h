/* Logging in over REST with a DIDComm message as the body. Each gives a grant, as ops/access/login.h
 * describes it.
 */
#pragma once

#include "http/request.h"

struct login_rules {
    const char *const *types; /* ends in NULL, and its first is the one to recommend */
    bool for_custody;         /* only by authcrypt, and not for an owner */
};

json_t *login_message_post(struct request *request, struct login_rules rules, struct error *err);
json_t *login_message_post_refresh(struct request *request, struct login_rules rules, struct error *err);

/* Clients start afresh on a 401 alone, so this makes any fault in their attempt one. Gives false. */
bool login_message_refuse(struct error *err);
