/* What lasts from one connection to the next: the site, the account, and what is reported of them. */
#pragma once

#include <signal.h>

#include "net/client/mediator.h"
#include "ops/controller/site_mediator.h"

/* AUTO(mediator_session_close) struct mediator_session session = { .home = …, .lock = -1 }; */
struct mediator_session {
    char *home;
    struct site *site; /* NULL while it cannot be opened */
    int lock;
    struct mediator_state state;
    char *wanted; /* the mediator that the site's DID names; NULL once it names none */
    struct mediator mediator;
};

extern volatile sig_atomic_t station_stopping;

void mediator_session_close(struct mediator_session *session);

/* Opens the site and, if it has a mediator, takes the lock of its one process. */
MUST_CHECK bool mediator_session_open(struct mediator_session *session, struct error *err);

/* Before each message, as a worker does before each request. */
MUST_CHECK bool mediator_session_refresh(struct mediator_session *session, struct error *err);

/* The same, and it reads `wanted` anew. */
MUST_CHECK bool mediator_session_review(struct mediator_session *session, struct error *err);

/* Gets a token for the wanted mediator, which is resolved again whenever that fails. */
MUST_CHECK bool mediator_session_log_in(struct mediator_session *session, struct error *err);

void mediator_session_note_connected(struct mediator_session *session, bool connected);

/* Logs it, and shows it as the last error. */
PRINTF(2, 3) void mediator_session_note_error(struct mediator_session *session, const char *format, ...);
