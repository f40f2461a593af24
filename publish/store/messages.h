/* The outcomes of messages that were acted on. */
#pragma once

#include "store/store.h"

/* Leaves `sealed` empty when the message is not remembered. */
MUST_CHECK bool messages_find(struct store *store, struct bytes hash, struct buffer *sealed,
                              struct error *err);

/* An `expires_at` of 0 keeps it for good. ERR_CONFLICT when it is already there. */
MUST_CHECK bool messages_insert(struct store *store, struct bytes hash, int64_t expires_at,
                                struct bytes sealed, struct error *err);
MUST_CHECK bool messages_expire(struct store *store, int64_t now, struct error *err);
