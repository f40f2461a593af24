/* Reading what a site answers, none of which is trusted. */
#pragma once

#include "net/http/fetch.h"

/* Always false: fills in err from a reply that is no success, be it the site's or a web server's before it.
 */
bool remote_reply_refusal(const struct fetch_reply *reply, const char *url, struct error *err);

/* An HTTP date, "Sun, 06 Nov 1994 08:49:37 GMT" (RFC 9110, 5.6.7). `text` may be NULL. */
MUST_CHECK bool remote_reply_date(const char *text, int64_t *seconds);

/* Whether it can stand in an Authorization header. `token` may be NULL. */
bool remote_token_is_valid(const char *token);
