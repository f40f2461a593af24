/* One connection to the mediator, from its opening to its end: Message Pickup 3.0, live and by asking. */
#pragma once

#include "mediator/session.h"

/* True when it ended by our choice: for a new token, another mediator, or to stop. */
MUST_CHECK bool pickup_run(struct mediator_session *session, struct error *err);
