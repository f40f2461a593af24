/* Writes that are safe to send again, because they carry an Idempotency-Key. */
#pragma once

#include "http/route.h"

/* Answers a request, unless this caller has sent this key before: then the first outcome is given. */
MUST_CHECK bool idempotency_key_handle(struct request *request, struct response *response, struct error *err);
