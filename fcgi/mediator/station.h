/* What lasts from one connection to the next: the site, the account, and what is reported of them. */
#pragma once

#include <signal.h>

#include "net/client/mediator.h"
#include "ops/controller/mediation.h"

/* AUTO(station_close) struct station station = { .home = …, .lock = -1 }; */
struct station {
    char *home;
    struct site *site; /* NULL while it cannot be opened */
    int lock;
    struct mediator_state state;
    char *wanted; /* the mediator that the site's DID names; NULL once it names none */
    struct mediator mediator;
};

extern volatile sig_atomic_t station_stopping;

void station_close(struct station *station);

/* Opens the site and, if it has a mediator, takes the lock of its one process. */
MUST_CHECK bool station_open(struct station *station, struct error *err);

/* Before each message, as a worker does before each request. */
MUST_CHECK bool station_refresh(struct station *station, struct error *err);

/* The same, and it reads `wanted` anew. */
MUST_CHECK bool station_review(struct station *station, struct error *err);

/* Gets a token for the wanted mediator, which is resolved again whenever that fails. */
MUST_CHECK bool station_log_in(struct station *station, struct error *err);

void station_note_connected(struct station *station, bool connected);

/* Logs it, and shows it as the last error. */
PRINTF(2, 3) void station_note_error(struct station *station, const char *format, ...);
