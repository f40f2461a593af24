/* Which addresses a stranger's URL may lead to: only those of the public internet. */
#pragma once

#include "base/error.h"

/* What keeps an IPv4 or IPv6 address, as text, from being public: "loopback", "private"… NULL when it is. */
const char *guard_objection(const char *address);

/* Words the refusal of a URL that leads to such an address, with its cure. Always false. */
bool guard_refuse(const char *url, const char *address, struct error *err);
