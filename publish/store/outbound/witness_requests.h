/* Versions that a witness's operator must decide on, or has. Rows are as ops/witness/witnessing.h gives them.
 */
#pragma once

#include "store/outbound/witnessed.h"
#include "store/outbound/witnesses.h"

#define REQUEST_APPROVED "approved"
#define REQUEST_REFUSED "refused"

struct witness_request {
    int64_t id;
    int64_t number;
    const char *version_id;
    const char *did;
    const char *asker;
    int64_t created_at;
    const char *review; /* JSON text */
};

/* Fills in the id. Of the DID's waiting requests, only the newest `most` stay. */
MUST_CHECK bool witness_requests_insert(struct witnessed view, struct witness_request *request, int64_t most,
                                        struct error *err);

/* [{request_id, number, version_id, status, reason}]. */
json_t *witness_requests_of(struct witnessed view, struct error *err);

/* With `review` as text, or JSON null. */
json_t *witness_requests_find(struct store *store, int64_t id, struct error *err);
json_t *witness_requests_list(struct store *store, struct witness_page page, struct error *err);
MUST_CHECK bool witness_requests_decide(struct store *store, int64_t id, const char *status,
                                        const char *reason, struct error *err);
MUST_CHECK bool witness_requests_count_waiting(struct store *store, int64_t *count, struct error *err);
