/* What becomes of one envelope from the mediator. It knows nothing of the socket. */
#pragma once

#include "net/client/mediator.h"
#include "ops/site/site.h"

enum fate {
    FATE_HANDLED,  /* its outcome is committed, and `reply` is to be sent unless it is empty */
    FATE_DROPPED,  /* it can never be answered */
    FATE_DEFERRED, /* the site cannot act just now, so it stays at the mediator */
    FATE_OWN,      /* it is the mediator's own, and `message` holds it */
};

/* AUTO(verdict_free) struct verdict verdict = { 0 }; */
struct verdict {
    enum fate fate;
    struct buffer reply;
    json_t *message;
    struct error reason; /* for dropping or deferring it */
};

void verdict_free(struct verdict *verdict);

void take_message_envelope(struct site *site, const struct mediator *mediator, struct bytes envelope,
                           struct verdict *verdict);
