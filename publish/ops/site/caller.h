/* Who is asking. Every operation takes a caller and checks their rights itself. */
#pragma once

#include "ops/site/site.h"

#define ROLE_NAMES "owner, admin, initiator, application, reader or monitor"
#define APIKEY_ID_SIZE 17

/* Stands for a DID in the login of one who came by a link from the command line, and in the audit record. */
#define CONSOLE_ADMIN "console"

/* After the first, in rising order of what they may grant. */
enum role {
    ROLE_OWNER, /* hosts DIDs within a quota, and has no rights over keys */
    ROLE_MONITOR,
    ROLE_READER,
    ROLE_APPLICATION,
    ROLE_INITIATOR,
    ROLE_ADMIN,
};

/* AUTO(caller_free) struct caller caller = { 0 }; */
struct caller {
    char *did;
    enum role role;
    json_t *contexts; /* an array of names */
    bool local;       /* the command line, run on the home folder */
    bool in_console;  /* by a link from there: an admin in the site's name, but not on its machine */
    bool is_wallet;   /* a did:webplus wallet, who is anyone; `did` is only a word for the audit record */
    bool only_asks;   /* not on the access list: they may ask a witness, and `role` means nothing */

    /* The id of the API key that they came with, or empty. A commit notes its use. */
    char apikey[APIKEY_ID_SIZE];

    /* Set while acting on a message that must take effect once: see ops/change/idempotency.h. */
    struct idempotency *idempotency;
};

void caller_free(struct caller *caller);

/* A DID that has been proven, with the rights that the access list gives it now. ERR_FORBIDDEN when it has
 * none. */
MUST_CHECK bool caller_load(struct site *site, const char *did, struct caller *caller, struct error *err);

/* The same, but it also takes a DID that is only a witness's asker. For logging in and for asking alone. */
MUST_CHECK bool caller_load_or_asker(struct site *site, const char *did, struct caller *caller,
                                     struct error *err);

/* An admin, named by the site's own DID. */
void caller_local(const struct site *site, struct caller *caller);

/* caller_load, which also takes CONSOLE_ADMIN. Only for a name that this site has vouched for. */
MUST_CHECK bool caller_load_or_console(struct site *site, const char *name, struct caller *caller,
                                       struct error *err);

/* An admin with no context limit. */
bool caller_is_admin(const struct caller *caller);
MUST_CHECK bool caller_require_admin(const struct caller *caller, struct error *err);

/* An owner, or such an admin. */
MUST_CHECK bool caller_require_host(const struct caller *caller, struct error *err);

const char *role_name(enum role role);
MUST_CHECK bool role_parse(const char *name, enum role *role, struct error *err);
