/* One WebSocket as a client, over libwebsockets, with calls that wait. Failures are ERR_UNREACHABLE. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

struct websocket;

/* TLS is checked. When nothing has come for `ping_after` seconds it pings, and it hangs up if as long again
 * goes by. */
struct websocket *websocket_open(const char *url, const char *token, int64_t ping_after, struct error *err);
void websocket_close(struct websocket **closing);

/* Sends one text message. */
MUST_CHECK bool websocket_send(struct websocket *socket, struct bytes text, struct error *err);

/* Waits for one message, or until the time is up or a signal comes, which leaves `text` empty. */
MUST_CHECK bool websocket_receive(struct websocket *socket, int64_t timeout_ms, struct buffer *text,
                                  struct error *err);

/* Whether a message was thrown away, for lack of room, since this was last asked. */
bool websocket_take_overflow(struct websocket *socket);
