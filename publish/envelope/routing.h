/* Messages that carry other messages, and the types that a mediator speaks. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

#define FORWARD_TYPE "https://didcomm.org/routing/2.0/forward"
#define PICKUP "https://didcomm.org/messagepickup/3.0"

/* Ours: a call of the REST API, for a site that only its mediator reaches. */
#define TUNNEL_PROTOCOL "urn:didpress:protocols/api/1.0"

/* The problem code for a reply that the mediator would not carry. */
#define TOO_LARGE_CODE "e.p.me.res.too-large"

/* A message with a new id and the present time. It takes over `body`. */
json_t *routing_message(const char *type, const char *from, const char *to, json_t *body);

/* A forward that asks the mediator `to` to pass an envelope on to `next`. */
json_t *routing_forward(const char *from, const char *to, const char *next, struct bytes envelope);

/* Appends the envelope in an attachment, which is base64 of either alphabet, or JSON. ERR_INVALID. */
MUST_CHECK bool routing_read_attachment(const json_t *attachment, struct buffer *envelope, struct error *err);

/* Of any protocol. Answering one could set two parties reporting to each other for ever. */
bool routing_is_problem_report(const char *type);

/* "CODE: COMMENT" of one, with its arguments in place. The caller frees it. */
char *routing_describe_problem(const json_t *message);
